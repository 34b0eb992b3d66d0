// What every page has: the search box, progress, and sending files. Pages work without it, more slowly.
"use strict";

const $ = (selector, within = document) => within.querySelector(selector);
const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const parsed = (html) => new DOMParser().parseFromString(html, "text/html");

function sendLive(form, why, more = {}) {
  const body = new URLSearchParams(new FormData(form));
  return fetch(form.getAttribute("action") || location.href, { method: "POST", headers: { "X-Live": why }, body, ...more });
}

function searchAsYouType(form) {
  const box = $("input[type=search]", form);
  const found = $(".found", form);
  let isBusy = false;

  async function suggest() {
    if (isBusy) return;
    isBusy = true;
    for (let asked; asked !== box.value; ) {
      await pause(200);
      asked = box.value;
      const answer = asked.trim().length > 1 && (await sendLive(form, "check").catch(() => null));
      found.innerHTML = answer?.ok ? await answer.text() : "";
      found.hidden = !answer?.ok || !form.contains(document.activeElement);
    }
    isBusy = false;
  }

  box.addEventListener("input", suggest);
  form.addEventListener("focusout", (event) => {
    if (!form.contains(event.relatedTarget)) found.hidden = true;
  });
  // Some browsers give a clicked link no focus, and the list would close before the click.
  found.addEventListener("mousedown", (event) => event.preventDefault());
  form.addEventListener("keydown", (event) => {
    const stops = [box, ...$$("a", found)];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(document.activeElement) + step]?.focus();
    } else if (event.key === "Escape") {
      box.focus();
      found.hidden = true;
    }
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.matches("input:not([type=radio]), textarea, select")) {
      event.preventDefault();
      box.focus();
    }
  });
}

async function followProgress(card) {
  for (;;) {
    const answer = await fetch(card.dataset.progress).catch(() => null);
    if (!answer) {
      $("[data-step]", card).textContent = "dss does not answer. Is it still running?";
      await pause(2000);
      continue;
    }
    const job = answer.ok && !answer.redirected ? await answer.json() : { done: true };
    if (job.done) return location.replace(location.href);
    $("[data-step]", card).textContent = job.step;
    $("[data-seconds]", card).textContent = job.seconds > 1 ? `${job.seconds} s` : "";
  }
}

// A part of the page takes the place of its old self, for as long as it has this mark.
async function refreshWhileMarked(part, mark) {
  for (let wait = 400; part.hasAttribute(mark); wait = Math.min(wait * 1.5, 3000)) {
    await pause(wait);
    if (part.contains(document.activeElement)) continue;
    const answer = await fetch(location.href, { headers: { "X-Live": "check" } }).catch(() => null);
    if (!answer) continue;
    const fresh = answer.ok && parsed(await answer.text()).getElementById(part.id);
    if (!fresh) return;
    if (fresh.innerHTML !== part.innerHTML) part.innerHTML = fresh.innerHTML;
    part.toggleAttribute(mark, fresh.hasAttribute(mark));
  }
}

function takeFiles(form) {
  const files = $("input[type=file]", form);

  function send() {
    if ([...files.files].reduce((bytes, file) => bytes + file.size, 0) > Number(form.dataset.upload)) {
      $(".fault", form).textContent = "That is too large. dss takes up to 1 GB at a time.";
    } else if (files.files.length) {
      $("progress", form).hidden = false;
      form.submit();
    }
  }

  $("button", form).hidden = true;
  files.addEventListener("change", send);
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      event.preventDefault();
      form.classList.toggle("over", name === "dragover");
      if (name === "drop") {
        files.files = event.dataTransfer.files;
        send();
      }
    });
  }
}

$$("form.search").forEach(searchAsYouType);
$$("[data-progress]").forEach(followProgress);
// One is still being worked out; the other is a list that may always grow.
for (const mark of ["data-refresh", "data-follow"]) {
  for (const part of $$(`[${mark}]`)) refreshWhileMarked(part, mark);
}
$$("[data-upload]").forEach(takeFiles);
for (const list of $$("[data-arrows]")) {
  list.addEventListener("keydown", (event) => {
    const links = $$("a", list);
    links[links.indexOf(event.target) + { ArrowDown: 1, ArrowUp: -1 }[event.key]]?.focus();
  });
}
for (const button of $$("[data-back]")) {
  button.hidden = false;
  button.addEventListener("click", () => history.back());
}
for (const button of $$("[data-sure]")) {
  button.addEventListener("click", (event) => confirm(button.dataset.sure) || event.preventDefault());
}
// A page that the browser has kept may be from before a save or a logout.
addEventListener("pageshow", (event) => event.persisted && location.reload());
