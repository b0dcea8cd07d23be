// What every page shares: live regions and shortcuts.

import "./remedies.js";
import "./forms.js";

const REFRESH_MS = 1000;

/** Keeps an element marked data-live fresh; once the server stops marking it, shows the new page. */
async function refresh(live) {
  try {
    const html = await (await fetch(location.href)).text();
    const fresh = new DOMParser().parseFromString(html, "text/html").getElementById(live.id);
    if (!fresh?.hasAttribute("data-live")) return location.reload();
    const busy = live.contains(document.activeElement) || live.querySelector("details[open]");
    if (!busy && fresh.innerHTML !== live.innerHTML) live.replaceChildren(...fresh.childNodes);
  } catch {
    // The server is away for a moment: keep what is shown, and ask again.
  }
  setTimeout(refresh, REFRESH_MS, live);
}

const live = document.querySelector("[data-live]");
if (live) setTimeout(refresh, REFRESH_MS, live);

document.addEventListener("keydown", (event) => {
  const field = event.target.closest("input, textarea, select");
  const search = document.querySelector("input[type=search]");
  if (event.key === "/" && search && !field) {
    event.preventDefault();
    search.focus();
  } else if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    field?.form?.requestSubmit();
  }
});
