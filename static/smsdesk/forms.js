// For every form: a summary of its errors, carrying on after the session has ended, and asking
// before unsaved changes are left.
const CONTROLS = ":is(input:not([type=hidden]), select, textarea):not([hidden])";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const words = (element) => element?.textContent.replace(/\s+/g, " ").trim() ?? "";

// Logging in again, in any tab, changes the token that this page was given.
export function currentToken() {
  const cookie = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
  return cookie ?? document.querySelector("[name=csrfmiddlewaretoken]")?.value;
}
document.addEventListener("submit", ({ target }) => {
  for (const input of all("[name=csrfmiddlewaretoken]", target)) input.value = currentToken();
});
document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.verb !== "get") detail.parameters.csrfmiddlewaretoken = currentToken();
});

export const isLoggedOut = (trigger) => trigger === "loggedOut";
export function showLoggedOut(isOut) {
  document.getElementById("logged-out").hidden = !isOut;
}
document.addEventListener("htmx:afterRequest", ({ detail: { xhr, successful } }) => {
  if (successful) showLoggedOut(isLoggedOut(xhr.getResponseHeader("HX-Trigger")));
});

// Values are compared, as Select2 and Alpine change them without an event that reaches the form.
function askBeforeLeaving(marker) {
  const form = marker.closest("form");
  const values = () => {
    const data = new FormData(form);
    data.delete("csrfmiddlewaretoken");
    return JSON.stringify([...data].map(([name, value]) => [name, value.name ?? value]));
  };
  let saved, submission;
  // Widgets fill in their fields until the page has loaded.
  addEventListener("load", () => setTimeout(() => (saved = values())));
  form.addEventListener("submit", (event) => (submission = event));
  addEventListener("beforeunload", (event) => {
    const isSaving = submission && !submission.defaultPrevented;
    submission = null;
    const isUnsaved = marker.dataset.unsaved === "true" || (saved && values() !== saved);
    if (isUnsaved && !isSaving) event.preventDefault();
  });
}
all("[data-unsaved]").forEach(askBeforeLeaving);

const summary = document.getElementById("error-summary");
const list = summary.querySelector("ul");
const notes = all("#content .errornote").filter(words);

function addLine(content) {
  const line = list.appendChild(document.createElement("li"));
  line.append(content);
  return line;
}

function reveal(control) {
  for (let fold = control; (fold = fold.parentElement.closest("details")); ) fold.open = true;
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
}

// Only the server can tell what is right, so an error stands while its field has the refused value.
function follow(error) {
  let field = error.parentElement;
  while (!field.querySelector(CONTROLS) && !field.matches("form")) field = field.parentElement;
  const control = field.querySelector(CONTROLS);
  if (!control) return;
  const label = words(field.querySelector("label") ?? control.labels[0]).replace(/\s*[*:]+$/, "");
  const link = document.createElement("a");
  link.href = `#${control.id}`;
  link.textContent = label ? `${label}: ${words(error)}` : words(error);
  link.addEventListener("click", (event) => {
    event.preventDefault();
    reveal(control);
  });
  const line = addLine(link);
  const marked = field.closest(".errors");
  const invalid = all("[aria-invalid]", field);
  const valueOf = (each) => [each.value, each.checked, each.selectedOptions?.length];
  const value = () => JSON.stringify(all(CONTROLS, field).map(valueOf));
  const refused = value();
  const update = () => {
    const stands = value() === refused;
    error.hidden = line.hidden = !stands;
    marked?.classList.toggle("errors", stands);
    for (const each of invalid) each.ariaInvalid = String(stands);
    summary.hidden = [...list.children].every((each) => each.hidden);
  };
  for (const name of ["input", "change"]) field.addEventListener(name, update);
  // Select2 tells only jQuery of a change.
  window.django?.jQuery?.(field).on("change", update);
}

function summarise() {
  // Django's "Please correct the errors below" is a paragraph, and says less than the summary.
  for (const note of notes.filter((each) => !each.matches("p"))) addLine(words(note));
  for (const error of all("#content form :is(.text-red-600 > ul, ul.errorlist)")) {
    if (words(error) && !error.closest(".errornote, [hidden]")) follow(error);
  }
  if (!list.children.length) return;
  for (const note of notes) note.remove();
  summary.hidden = false;
  focusSummary();
}

// The page takes no focus while Alpine cloaks it. Until it has loaded, Django's own script may
// still move the focus to the first field.
function focusSummary() {
  const isReady = document.readyState === "complete" && !document.documentElement.hasAttribute("x-cloak");
  if (isReady) summary.focus();
  else requestAnimationFrame(focusSummary);
}

requestAnimationFrame(summarise);
