// Steps a plan's map, and the panel beside it, through the years. The address holds the year.

import { asked, rememberArguments } from "./address.js";
import { showYear } from "./overlays.js";

export function stepThroughYears(choice, map) {
  const radios = [...choice.querySelectorAll("input")];
  const buttons = document.querySelectorAll("[data-step]");
  const current = () => radios.findIndex((radio) => radio.checked);

  function show(index) {
    if (!radios[index]) return;
    radios[index].checked = true;
    showYear(map, map.data.years[index]);
    for (const news of document.querySelectorAll("[data-year]")) {
      news.hidden = news.dataset.year !== radios[index].value;
    }
    // Not `disabled`, which would take the focus from a button that has just been pressed.
    for (const button of buttons) button.ariaDisabled = !radios[index + Number(button.dataset.step)];
    const address = asked();
    if (index) address.set("year", radios[index].value);
    else address.delete("year");
    rememberArguments(address);
  }

  choice.addEventListener("change", () => show(current()));
  for (const button of buttons) {
    button.addEventListener("click", () => show(current() + Number(button.dataset.step)));
  }
  const first = radios.findIndex((radio) => radio.value === asked().get("year"));
  show(first < 0 ? current() : first);
}
