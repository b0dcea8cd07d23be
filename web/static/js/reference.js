// The reference page of the HTTP API: its search, and links that open what they lead to.

const search = document.getElementById("find");
const entries = [...document.querySelectorAll(".reference details")].map((entry) => {
  const own = entry.cloneNode(true);
  for (const repeated of own.querySelectorAll("[data-unsearched]")) repeated.remove();
  return { entry, text: own.textContent.toLowerCase() };
});

/** Shows the operations and records that contain every word of the search. */
function filter() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const { entry, text } of entries) entry.hidden = !words.every((word) => text.includes(word));
  for (const section of document.querySelectorAll(".reference section")) {
    section.hidden = !section.querySelector("details:not([hidden])");
  }
  for (const part of document.querySelectorAll("[data-introduction]")) part.hidden = words.length > 0;
  const count = entries.filter(({ entry }) => !entry.hidden).length;
  const found = count ? `${count} found` : "Nothing has all these words.";
  document.getElementById("found").textContent = words.length ? found : "";
}

/** Opens the entry with this id, even if the search had hidden it. */
function show(id) {
  const target = document.getElementById(id);
  if (!target?.matches(".reference details")) return;
  target.hidden = target.closest("section").hidden = false;
  target.open = true;
  target.scrollIntoView();
}

search.addEventListener("input", filter);
addEventListener("hashchange", () => show(location.hash.slice(1)));
document.addEventListener("click", ({ target }) => {
  // A second click on one link changes no address, and must open its entry again.
  if (target.closest("a")?.hash === location.hash) show(location.hash.slice(1));
});
filter();
show(location.hash.slice(1));
