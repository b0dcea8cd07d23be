// What every form shares: what was typed outlasts Back and reload, and a page that no longer
// matches its fields says so.

// Forms that post, and those that ask something. A table's search and filters are in the address.
const forms = [...document.querySelectorAll("main form")].filter((form) => form.querySelector("[name=once], .fields, textarea"));

/** The controls that a user fills in. A browser lets no script fill in a file. */
function typedIn(form) {
  const others = ["hidden", "file", "password", "submit", "button", "fieldset"];
  return [...form.elements].filter((one) => one.name && !others.includes(one.type));
}

/** With what was typed go the form's key, and what it was opened with: they belong together. */
function drafted(form) {
  const seen = {};
  return [...typedIn(form), ...form.querySelectorAll("[data-drafted]")].map((one) => {
    seen[one.name] = (seen[one.name] ?? 0) + 1;
    return [`${one.name} ${seen[one.name]}`, one];
  });
}

const isTicked = (one) => one.type === "checkbox" || one.type === "radio";
const valueOf = (one) => (isTicked(one) ? one.checked : one.value);

function servedValue(one) {
  if (isTicked(one)) return one.defaultChecked;
  if (!one.options) return one.defaultValue;
  return ([...one.options].find((option) => option.defaultSelected) ?? one.options[0])?.value ?? "";
}

const isChanged = (form) => typedIn(form).some((one) => valueOf(one) !== servedValue(one));

/** A draft is kept in the page's entry of the history, so a form that is opened anew is empty. */
function keepDraft(form, address) {
  const draft = Object.fromEntries(drafted(form).map(([key, one]) => [key, valueOf(one)]));
  const drafts = { ...history.state?.drafts, [forms.indexOf(form)]: draft };
  try {
    history.replaceState({ ...history.state, drafts }, "", address);
  } catch {
    // Browsers limit how often this may be done. The next change keeps this one too.
  }
}

function dropDrafts() {
  if (history.state?.drafts) history.replaceState({ ...history.state, drafts: null }, "");
}

function restoreDraft(form) {
  const draft = history.state?.drafts?.[forms.indexOf(form)];
  if (!draft) return;
  for (const [key, one] of drafted(form)) {
    if (!(key in draft)) continue;
    if (isTicked(one)) {
      one.checked = draft[key];
    } else if (!one.options || [...one.options].some((option) => option.value === draft[key])) {
      one.value = draft[key];
    }
    if (valueOf(one) !== servedValue(one)) one.closest("details")?.setAttribute("open", "");
  }
  if (isChanged(form)) form.before(restoredNotice());
}

function restoredNotice() {
  const notice = Object.assign(document.createElement("p"), { className: "notice", role: "status" });
  const afresh = Object.assign(document.createElement("a"), { href: "", textContent: "Start afresh" });
  afresh.addEventListener("click", (event) => {
    event.preventDefault();
    dropDrafts();
    location.replace(location.pathname + location.search);
  });
  const words = document.createElement("span");
  words.append("This form has what you last typed into it. ", afresh);
  notice.append(words);
  return notice;
}

/** A refused form is the answer to a POST, which Back cannot show. It takes the form's address. */
function leaveThePost() {
  if (!document.referrer.startsWith(`${location.origin}/`)) return;
  for (const form of forms) form.setAttribute("action", form.getAttribute("action") ?? location.href);
  for (const form of forms.filter((one) => typedIn(one).length)) keepDraft(form, document.referrer);
}

/** Shows each element marked data-when-changed="ID" while that form differs from the page. */
function showChanges() {
  for (const note of document.querySelectorAll("[data-when-changed]")) {
    note.hidden = !isChanged(document.getElementById(note.dataset.whenChanged));
  }
}

/** Menus marked with the same data-same-as stand for one choice. */
function keepInStep(changed) {
  for (const other of changed.form.querySelectorAll("[data-same-as]")) {
    if (other.dataset.sameAs === changed.dataset.sameAs) other.value = changed.value;
  }
}

function onChange({ target }) {
  if (target.dataset.sameAs) keepInStep(target);
  if (forms.includes(target.form)) keepDraft(target.form);
  showChanges();
}

if (document.querySelector("[data-answers-post]")) leaveThePost();
else forms.forEach(restoreDraft);

document.addEventListener("input", onChange);
document.addEventListener("change", onChange);
document.addEventListener("click", ({ target }) => {
  const choice = target.closest("[data-fill]");
  if (!choice) return;
  const field = forms.map((form) => form.elements.namedItem(choice.dataset.fill)).find(Boolean);
  field[isTicked(field) ? "checked" : "value"] = isTicked(field) ? choice.value === "true" : choice.value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
  field.focus();
});
document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  // A form marked data-follows="ID" acts on the answer to that one, which must still be on show.
  const asked = document.getElementById(form.dataset.follows ?? "");
  if (asked && isChanged(asked)) {
    event.preventDefault();
    asked.querySelector("button").focus();
    return;
  }
  // Back to an answer, such as a quote, must show the question that it answered.
  if (form.method === "get" && location.search) dropDrafts();
  else if (forms.includes(form) && typedIn(form).length) keepDraft(form);
  if (submitter?.dataset.busy) {
    submitter.dataset.idle = submitter.textContent;
    Object.assign(submitter, { textContent: submitter.dataset.busy, disabled: true });
  }
});
// Back may bring the page as it was left, and the browser may fill in menus by itself.
window.addEventListener("pageshow", () => {
  for (const busy of document.querySelectorAll("[data-idle]")) {
    Object.assign(busy, { textContent: busy.dataset.idle, disabled: false });
  }
  showChanges();
});
showChanges();
