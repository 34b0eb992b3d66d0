// Typing on a form: Enter goes on, Ctrl+Enter saves, and the server checks and keeps what is typed.
"use strict";

const FIELDS = "input:not([type=hidden]), select, textarea";
const READING_TIME = 1000;
const canBeTypedIn = (field) => !field.disabled && !field.closest("details:not([open]), [hidden]");

function goTo(field) {
  field?.focus();
  if (field?.matches("input:not([type=radio], [type=checkbox])")) field.select();
}

// The places that Enter stops at. A set of radio buttons is one.
function stopsOf(form) {
  const isItsSetsStop = (radio) => {
    const set = $$("input[type=radio]", form).filter((each) => each.name === radio.name);
    return radio === (set.find((each) => each.checked) || set[0]);
  };
  return $$(FIELDS, form).filter((field) => canBeTypedIn(field) && (field.type !== "radio" || isItsSetsStop(field)));
}

function showVerdict(form, page) {
  for (const fresh of $$("[data-live]", page)) {
    const own = $$("[data-live]", form).find((each) => each.dataset.live === fresh.dataset.live);
    if (!own) continue;
    // Rewriting a list that says the same would take the keyboard away from it.
    if (own.textContent !== fresh.textContent) {
      const held = own.contains(document.activeElement) && document.activeElement.value;
      own.innerHTML = fresh.innerHTML;
      if (held) goTo($$("input", own).find((each) => each.value === held) || $("input", own));
    }
    const field = own.classList.contains("said") && $(FIELDS, own.parentElement.closest(".field") || own);
    if (!field) continue;
    if (fresh.hasAttribute("data-fault")) {
      field.setAttribute("aria-invalid", "true");
      field.closest("details")?.setAttribute("open", "");
    } else {
      field.removeAttribute("aria-invalid");
    }
  }
}

function watch(form) {
  const save = $("button[value=save]", form);
  const typed = () => new URLSearchParams(new FormData(form)).toString();
  const shown = typed();
  const isChangedSinceShown = () => typed() !== shown;
  let sent = shown;
  let isBusy = false;
  let isLeaving = false;
  let hasTyping = Boolean($("button[value=discard], .verdict .caution", form));

  function warn(text) {
    const line = Object.assign(document.createElement("p"), { className: "caution", textContent: text });
    $(".verdict", form).replaceChildren(line);
  }

  async function check() {
    if (isBusy) return;
    isBusy = true;
    await pause(150);
    while (sent !== typed() && !isLeaving) {
      sent = typed();
      hasTyping = true;
      const isChecked = form.hasAttribute("data-checked");
      const answer = await sendLive(form, isChecked ? "check" : "keep").catch(() => null);
      const text = await answer?.text();
      if (!answer) warn("dss does not answer. Keep this page open: what you typed is still here.");
      else if (answer.status === 401) warn("Your login has ended. Go on typing: you can log in when you save.");
      else if (answer.ok && isChecked && sent === typed() && !isLeaving) showVerdict(form, parsed(text));
    }
    isBusy = false;
  }

  // If dss has stopped, the browser's own error page would take the place of what was typed.
  async function sendOnceItAnswers(button) {
    const icon = $("link[rel=icon]").href;
    const answer = await fetch(icon, { method: "HEAD", cache: "no-store" }).catch(() => null);
    if (answer) {
      const action = Object.assign(document.createElement("input"), { type: "hidden", name: "do", value: button.value });
      form.append(action);
      HTMLFormElement.prototype.submit.call(form);
      action.remove();
    } else {
      isLeaving = false;
      form.classList.remove("sending");
      warn("Not saved: dss does not answer. Keep this page open, and save again when it is running.");
    }
  }

  form.addEventListener("change", check);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    isLeaving = true;
    form.classList.add("sending");
    sendOnceItAnswers(event.submitter || save);
  });
  // The first comes before a reload asks for the page again; a phone may give only the second.
  // What was sent before is sent again, since another tab with this address may have taken its place.
  for (const leaving of ["beforeunload", "pagehide"]) {
    addEventListener(leaving, () => {
      if (!isLeaving && (hasTyping || sent !== typed())) {
        // A reload can overtake this. The cookie tells the server to wait for it.
        const [prefix, secure] = location.protocol === "https:" ? ["__Secure-", "; Secure"] : ["", ""];
        document.cookie = `${prefix}leaving=${form.elements._page.value}; max-age=5; SameSite=Strict${secure}`;
        sendLive(form, "leave", { keepalive: true });
      }
      sent = typed();
      hasTyping = false;
    });
  }
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    if (event.ctrlKey || event.metaKey) {
      event.preventDefault();
      // A second press that follows at once must not pass a warning that nobody has read.
      const isUnread = $(".verdict .caution", form) && !isChangedSinceShown() && performance.now() < READING_TIME;
      if (!event.repeat && !isUnread) form.requestSubmit(save);
    } else if (event.target.matches("input, select")) {
      event.preventDefault();
      const stops = stopsOf(form);
      const next = stops[stops.indexOf(event.target) + (event.shiftKey ? -1 : 1)];
      const own = form.classList.contains("sheet") && !event.shiftKey && afterOnSheet(event.target, next);
      goTo(own || next || (event.shiftKey ? event.target : save));
    }
  });
}

$$("form.typed").forEach(watch);
const asksWho = $$(".lookalikes").find((list) => $(".fault", list));
const opened = $("[data-focus]");
goTo(
  (opened && $$(FIELDS, opened).find((field) => !field.value)) ||
    (asksWho && $("input", asksWho)) ||
    $("[aria-invalid=true]") ||
    $("[data-first]") ||
    $$(`.sheet :is(${FIELDS})`).find((field) => canBeTypedIn(field) && !field.value),
);
