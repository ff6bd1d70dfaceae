// The server counts and renders. This only shows what applies, and edits the text.
const form = document.getElementById("composer");
const text = form.elements.text;
const abilities = JSON.parse(document.getElementById("abilities").textContent);
const all = (selector, within = form) => [...within.querySelectorAll(selector)];
const tell = (name) => form.dispatchEvent(new Event(name));
const has = (words, word) => words.trim().split(" ").includes(word);

// What has been filled in stays in sight, so that the error about it can be acted on.
const isInUse = (element) =>
  all("input", element).some((input) =>
    ["checkbox", "radio"].includes(input.type) ? input.checked : input.value,
  );

function showWhatApplies() {
  const { account, fallback, second_fallback, kind } = form.elements;
  const offered = abilities[account.value] ?? [];
  const chosen = [account, fallback, second_fallback].map((select) => select.value);
  const rules = {
    "[data-accounts]": (each) => chosen.some((id) => has(each.dataset.accounts, id)),
    "[data-needs]": (each) => offered.includes(each.dataset.needs) || isInUse(each),
    "[data-lacks]": (each) => !offered.includes(each.dataset.lacks),
    "[data-kinds]": (each) => has(each.dataset.kinds, kind.value),
    "[data-other-than]": (each) => !has(each.dataset.otherThan, kind.value),
    "#kinds": (each) => all("[data-needs]", each).some((choice) => !choice.hidden),
    "label[for=id_text] span": () => kind.value !== "mms",
  };
  for (const [selector, applies] of Object.entries(rules)) {
    for (const each of all(selector)) each.hidden = !applies(each);
  }
}
showWhatApplies();

// The sender follows the account, unless it is the operator's own.
const senders = JSON.parse(document.getElementById("senders").textContent);
const { account, sender } = form.elements;
let isOwnSender = sender.value !== "" && sender.value !== senders[account.value];
sender.addEventListener("input", () => (isOwnSender = sender.value.trim() !== ""));
django.jQuery(account).on("change", () => {
  if (isOwnSender) return;
  sender.value = senders[account.value] ?? "";
  sender.dispatchEvent(new Event("change", { bubbles: true }));
});

// Select2 tells only jQuery of a change.
django.jQuery(form).on("change", "select, [name=kind]", () => {
  showWhatApplies();
  tell("edited");
});
form.addEventListener("recount", () => tell("edited"));
form.addEventListener("input", ({ target }) => {
  if (!target.closest("#test, #card, #keep, #id_name, #upload")) tell("edited");
});
form.addEventListener("attached", () => {
  form.elements.upload.value = "";
  tell("edited");
});

// A field goes where the cursor last was.
let written = text;
form.addEventListener("focusin", ({ target }) => {
  if (target.matches("#id_text, [data-personal]:not(#card *)")) written = target;
});

function replace(input, ...replacement) {
  input.setRangeText(...replacement, "end");
  input.focus();
  input.dispatchEvent(new Event("input", { bubbles: true }));
}

form.addEventListener("click", ({ target }) => {
  const { insert, template, straightened, original, remove } = target.dataset;
  if (insert) {
    const inSight = [written, text, ...all("[data-personal]")].find((each) => each.offsetParent);
    replace(inSight, `{{${insert}}}`, inSight.selectionStart, inSight.selectionEnd);
  } else if (template) {
    replace(text, template, text.selectionStart, text.selectionEnd);
  } else if (straightened && text.value.trim() === original) {
    replace(text, straightened, 0, text.value.length);
  } else if (remove !== undefined) {
    target.closest("[data-file]").remove();
    form.elements.upload.focus();
    tell("edited");
  }
});

// Enter would otherwise leave the page for the review.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("#test input, #card input, #keep input")) return;
  event.preventDefault();
  event.target.closest("#test, #keep, details").querySelector("button").click();
});
