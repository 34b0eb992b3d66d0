// Typing in a form's list of choices. A browser would keep the last choice that began like the word, so that
// "servant" gave Spouse. Here a word that is not in the list stays as typed, and the server reads it or objects.
"use strict";

const SECOND_THOUGHT = 1000;
let word = "";
let lastKeyAt = 0;
const simplified = (text) => text.toLowerCase().replaceAll("-", " ").trim();
const isList = (field) => field.matches?.("select[data-takes-words]");
const choicesLike = (list, text) =>
  $$("option:not([data-typed])", list).filter((each) => simplified(each.text).startsWith(simplified(text)));

function choose(list, option) {
  $("[data-typed]", list)?.remove();
  if (!option) {
    option = new Option(word, word);
    option.dataset.typed = "";
    list.add(option);
  }
  option.selected = true;
  list.dispatchEvent(new Event("input", { bubbles: true }));
}

function typeLetter(list, letter) {
  const alike = choicesLike(list, letter);
  const isOneLetter = word.length === 1 && alike.length && !choicesLike(list, word + letter).length;
  if (isOneLetter && simplified(word) === simplified(letter)) {
    // The same letter again goes on to the next choice that has it.
    choose(list, alike[(alike.indexOf(list.selectedOptions[0]) + 1) % alike.length]);
    return;
  }
  word = isOneLetter && performance.now() - lastKeyAt > SECOND_THOUGHT ? letter : word + letter;
  choose(list, choicesLike(list, word)[0]);
}

document.addEventListener("keydown", (event) => {
  const list = event.target;
  if (!isList(list) || event.metaKey || event.ctrlKey !== event.altKey) return;
  if (event.key === "Backspace") {
    word = word.slice(0, -1);
    choose(list, choicesLike(list, word)[0]);
  } else if ([...event.key].length === 1 && (word || event.key !== " ")) {
    typeLetter(list, event.key);
  } else {
    if (event.key.startsWith("Arrow")) word = "";
    return;
  }
  event.preventDefault();
  lastKeyAt = performance.now();
});
document.addEventListener("change", (event) => {
  if (isList(event.target)) word = "";
});
document.addEventListener("focusout", (event) => {
  if (isList(event.target)) event.target.dispatchEvent(new Event("change", { bubbles: true }));
});
