// A visit or a census: one key opens an event for the chosen member, with no wait for the server.
"use strict";

const MOST_BLOCKS = 99;
const sheet = $("form.sheet");
let lastNumber = 0;
const chosenMember = () => $("[data-members] input:checked", sheet);
const fieldOf = (block, column) => $(`[name="b${block.dataset.number}-${column}"]`, block);

// Where Enter goes from the end of a part of the sheet, if not to the next field.
function afterOnSheet(field, next) {
  const block = field.closest(".block");
  if (field.name === "member") return $("button[value=save]", sheet);
  if (!block || block.contains(next)) return null;
  if (chosenMember()) return chosenMember();
  return next ? null : $("[data-after-block]", sheet);
}

function addBlock(kind) {
  // A number is not used again, since another field may still have "new 2" in it.
  const number = Math.max(lastNumber, ...$$(".block", sheet).map((each) => Number(each.dataset.number))) + 1;
  if (number > MOST_BLOCKS) return;
  lastNumber = number;
  const blank = $$("template", sheet).find((each) => each.dataset.kind === kind);
  $(".blocks", sheet).insertAdjacentHTML("beforeend", blank.innerHTML.replaceAll("NUMBER", number));
  const block = $(`#b${number}`, sheet);
  for (const [column, value] of Object.entries(JSON.parse(blank.dataset.begins))) fieldOf(block, column).value = value;

  const member = chosenMember();
  const columns = JSON.parse(blank.dataset.member);
  const column = member?.value && (columns[member.dataset.sex] || columns[""]);
  if (column) {
    const field = fieldOf(block, column);
    const name = Object.assign(document.createElement("p"), { className: "about" });
    field.value = member.value;
    name.textContent = $("bdi", member.parentElement).textContent;
    $(".said", field.parentElement).append(name);
  }
  block.dataset.untouched = "";
  listNewcomers();
  goTo($$(FIELDS, block).find((field) => !field.value));
}

function removeBlock(block) {
  lastNumber = Math.max(lastNumber, block.dataset.number);
  block.remove();
  listNewcomers();
  goTo(chosenMember() || $(".events button", sheet));
  sheet.dispatchEvent(new Event("change"));
}

// A baby or a newcomer can have events too, and be a parent or the head, before they have an id.
function listNewcomers() {
  const members = $("[data-members]", sheet);
  const people = $("#list-people");
  const isAlive = (block) => ["live_birth", "", undefined].includes(fieldOf(block, "outcome")?.value);
  const blocks = $$(".block[data-new]", sheet).filter(isAlive);
  const ids = blocks.map((block) => `new ${block.dataset.number}`);
  for (const gone of $$("[data-newcomer]").filter((each) => !ids.includes(each.dataset.newcomer))) gone.remove();

  blocks.forEach((block, place) => {
    const id = ids[place];
    const name = fieldOf(block, "name").value || "Someone new";
    const own = (within, tag) => {
      const found = $(`[data-newcomer="${id}"]`, within) || document.createElement(tag);
      found.dataset.newcomer = id;
      if (!found.parentElement) within.insertBefore(found, $(".former", within));
      return found;
    };
    if (people) Object.assign(own(people, "option"), { value: id, textContent: name });
    if (!members) return;
    const line = own(members, "label");
    line.innerHTML ||= '<input type="radio" name="member"><span><b><bdi></bdi></b> <span class="code"></span></span>';
    $("input", line).value = $(".code", line).textContent = id;
    $("input", line).dataset.sex = fieldOf(block, "sex").value;
    $("bdi", line).textContent = name;
  });
  if (members && !chosenMember()) $("input", members).checked = true;
}

if (sheet) {
  listNewcomers();
  sheet.addEventListener("change", listNewcomers);
  sheet.addEventListener("input", (event) => delete event.target.closest(".block")?.dataset.untouched);
  sheet.addEventListener("click", (event) => {
    const [verb, what] = (event.target.closest("button[name=do]")?.value || "").split(" ");
    if (verb === "add") addBlock(what);
    else if (verb === "remove") removeBlock($(`#b${what}`, sheet));
    else return;
    event.preventDefault();
  });
  sheet.addEventListener("keydown", (event) => {
    const block = event.target.closest(".block");
    if (event.key === "Escape") {
      if (block && "untouched" in block.dataset) removeBlock(block);
      else goTo(chosenMember());
    } else if (event.target.matches("[name=member], button") && !(event.ctrlKey || event.altKey || event.metaKey)) {
      // By the key's place too, for a keyboard that is set to another script.
      const letter = /^[a-z]$/i.test(event.key) ? event.key : event.code.replace("Key", "");
      const button = $$("[data-key]", sheet).find((each) => each.dataset.key === letter.toLowerCase());
      if (button) {
        event.preventDefault();
        button.click();
      }
    }
  });
}
