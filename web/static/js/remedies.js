// A remedy's link leads to a field: this fills it in, unfolds it and gives it the focus.

function controlsNamed(name) {
  return [...document.querySelectorAll(`main [name="${CSS.escape(name)}"]:not([type=hidden])`)].filter(
    (control) => !control.closest("[role=search]"),
  );
}

/** Chooses a meaning in the menus of one column, such as "Distance=length_mi". */
function chooseMeaning(menus, entry) {
  const cut = entry.lastIndexOf("=");
  const [header, meaning] = [entry.slice(0, cut), entry.slice(cut + 1)];
  const own = menus.filter((menu) => [...menu.options].some(({ value }) => value.startsWith(`${header}=`)));
  for (const menu of own) {
    const found = [...menu.options].find(({ value }) => value === entry || value.endsWith(`.${meaning}`));
    (found ?? menu.appendChild(new Option(meaning, entry))).selected = true;
  }
  return own[0] ?? menus[0];
}

/** Returns the control to show. A value of null is for the user to choose. */
function fill(name, value) {
  const controls = controlsNamed(name);
  const [control] = controls;
  if (!control || value === null) return control;
  if (name === "columns" && control.tagName === "SELECT") {
    return chooseMeaning(controls.filter((one) => one.tagName === "SELECT"), value);
  }
  if (control.type === "checkbox") {
    control.checked = value;
  } else if (control.tagName === "TEXTAREA") {
    const lines = [...control.value.split("\n"), value.replace(/^THEIRS=/, "Your header=")];
    control.value = [...new Set(lines.filter(Boolean))].join("\n");
  } else {
    control.value = value;
  }
  return control;
}

function show(control) {
  for (let fold = control.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  control.scrollIntoView({ block: "center" });
  control.focus({ preventScroll: true, focusVisible: true });
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-remedy]");
  if (!link) return;
  event.preventDefault();
  const controls = Object.entries(JSON.parse(link.dataset.remedy)).map(([name, value]) => fill(name, value));
  for (const control of controls.filter(Boolean).reverse()) {
    control.dispatchEvent(new Event("input", { bubbles: true }));
    control.dispatchEvent(new Event("change", { bubbles: true }));
    show(control);
  }
});

const [asked] = location.hash.startsWith("#field-") ? controlsNamed(location.hash.slice("#field-".length)) : [];
if (asked) show(asked);
