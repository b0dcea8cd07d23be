// Fits a page to its screen and to the keyboard: rows that fold, menus, boxes that scroll, focus.

function isOneLine(row) {
  const boxes = [...row.children].map((one) => one.getBoundingClientRect()).filter((box) => box.height);
  return boxes.every((box) => box.top < boxes[0].bottom - 2);
}

/** Keeps a row on one line: its last links move into a menu. The current or main one stays. */
function foldToFit(row, label, style) {
  const menu = Object.assign(document.createElement("details"), { className: "menu" });
  const summary = Object.assign(document.createElement("summary"), { className: style, textContent: "More", ariaLabel: label });
  const folded = document.createElement("div");
  menu.append(summary, folded);
  const all = [...row.children];
  let fittedTo;

  function fit() {
    if (fittedTo === innerWidth) return; // a phone's height changes as it scrolls
    fittedTo = innerWidth;
    const focused = document.activeElement;
    if (menu.isConnected) row.replaceChildren(...all);
    const spare = all.filter((one) => one.matches("a:not([aria-current], .primary)"));
    if (spare.length > 1 && !isOneLine(row)) {
      row.append(menu);
      while (spare.length && !isOneLine(row)) folded.prepend(spare.pop());
    }
    if (row.contains(focused)) focused.focus();
  }

  fit();
  window.addEventListener("resize", fit);
}

/** Closes every menu but the one around `kept`. The focus goes back to a menu's own button. */
function closeMenus(kept) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (menu.contains(kept)) continue;
    if (!kept && menu.contains(document.activeElement)) menu.querySelector("summary").focus();
    menu.open = false;
  }
}

/** A box is a stop for the Tab key just while it has something to scroll to. */
function offerToKeyboard(box) {
  if (box.scrollWidth <= box.clientWidth && box.scrollHeight <= box.clientHeight + 1) {
    box.removeAttribute("tabindex");
    return;
  }
  box.tabIndex = 0;
  if (box.tagName !== "DIV" || box.role) return;
  box.role = "group";
  box.ariaLabel = box.closest(".card")?.querySelector("h2")?.textContent ?? "More to scroll to";
}

/** Goes to the field that a refusal is about, or else to the refusal itself. */
function focusOnFault() {
  const field = document.querySelector("main [aria-invalid=true]");
  const fault = field ?? document.querySelector("main[data-refused] [role=alert]");
  if (!fault) return;
  for (let fold = fault.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  if (!field) fault.tabIndex = -1;
  fault.focus({ focusVisible: true });
}

/** On a phone, the form that asked can fill the screen and hide its answer. */
function showAnswer() {
  const answer = document.querySelector("form[data-answered] + *");
  const isNew = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  if (isNew && answer?.getBoundingClientRect().top > innerHeight) answer.scrollIntoView();
}

for (const row of document.querySelectorAll(".heading > .row")) foldToFit(row, "More actions", "button");
for (const row of document.querySelectorAll(".tabs")) foldToFit(row, "More sections", "");

const boxes = new ResizeObserver((changes) => changes.forEach(({ target }) => offerToKeyboard(target)));
for (const box of document.querySelectorAll(".scroll, .spans, .spend, .tall, .short-list, .notice ul")) boxes.observe(box);

document.addEventListener("click", ({ target }) => closeMenus(target));
document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus(null));
document.addEventListener("keyup", ({ key, target }) => {
  if (key !== "Tab") return;
  closeMenus(target);
  if (!target.closest(".sidebar")) document.querySelector("#site-menu:popover-open")?.hidePopover();
});

if (!location.hash.startsWith("#field-")) focusOnFault();
if (!location.hash) showAnswer();
