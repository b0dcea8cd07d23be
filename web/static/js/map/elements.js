// Small pieces of a page. Names only ever enter the page as text.

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function button(text, className, onClick) {
  const made = Object.assign(element("button", text, className), { type: "button" });
  made.addEventListener("click", onClick);
  return made;
}

export function link(text, href) {
  return Object.assign(element("a", text), { href });
}

/** A message in the tone "good", "warn", "bad" or "". Its parts are texts and elements. */
export function notice(tone, ...parts) {
  const [made, words] = [element("p", "", `notice ${tone}`), element("span")];
  words.append(...parts.flatMap((part) => [part, " "]));
  made.append(words);
  return made;
}

export function suggest(listId, names) {
  const options = document.createDocumentFragment();
  for (const name of new Set(names)) options.append(new Option("", name));
  document.getElementById(listId).replaceChildren(options);
}
