// Each edit goes into the browser's storage at once, and leaves it when the server has it.
import { currentToken, isLoggedOut, showLoggedOut } from "./forms.js";

const PAUSE = 600;
const RETRY = 3000;
const PATIENCE = 15000;

const form = document.getElementById("composer");
const conflict = document.getElementById("conflict");
const stamp = (name) => form.elements[`stamp-${name}`];
const prefix = `smsdesk.unsaved.${form.dataset.user}.`;
const ownKey = prefix + stamp("tab").value;

let state, timer;
let unsaved = null;
let isOverwriting = false;
let isStored = true;
let saving = Promise.resolve();
let lastSeen = typed();

function show(next) {
  state = next;
  for (const each of form.querySelectorAll("[data-when]")) each.hidden = each.dataset.when !== next;
}

function entries(isWanted) {
  const all = [...new FormData(form)].filter(([, value]) => typeof value === "string");
  return new URLSearchParams(all.filter(([name]) => isWanted(name))).toString();
}

function typed() {
  return entries((name) => !/^(csrf|stamp-|test_|template-|contact$)/.test(name));
}

// So that Back and Reload come to this draft, and not to an empty form.
function putInAddress() {
  const address = new URL(location);
  if (!stamp("campaign").value) address.searchParams.set("draft", stamp("draft").value);
  history.replaceState(history.state, "", address);
}

function store(key, body) {
  try {
    if (body) localStorage.setItem(key, body);
    else localStorage.removeItem(key);
    return true;
  } catch {
    return false;
  }
}

function note({ evenIfSame = false } = {}) {
  const now = typed();
  if (now === lastSeen && !evenIfSame) return;
  lastSeen = now;
  stamp("edits").value++;
  unsaved = `${now}&${entries((name) => name.startsWith("stamp-"))}`;
  if (isOverwriting) unsaved += "&overwrite=yes";
  isStored = store(ownKey, unsaved);
  if (!state) putInAddress();
  if (!state || state === "saved") show("saving");
  timer ??= setTimeout(save, PAUSE);
}

async function post(body, options) {
  try {
    const response = await fetch(form.dataset.autosave, {
      method: "POST",
      body: new URLSearchParams(body),
      headers: { "HX-Request": "true", "X-CSRFToken": currentToken() },
      signal: AbortSignal.timeout(PATIENCE),
      ...options,
    });
    if (!response.ok) return { failure: "refused" };
    const isOut = isLoggedOut(response.headers.get("HX-Trigger"));
    showLoggedOut(isOut);
    return isOut ? { failure: "loggedOut" } : await response.json();
  } catch {
    return { failure: "offline" };
  }
}

async function send() {
  const body = unsaved;
  if (!body) return;
  const answer = await post(body);
  if (answer.failure) {
    show(answer.failure);
    timer ??= setTimeout(save, RETRY);
    return;
  }
  if (unsaved === body) store(ownKey, (unsaved = null));
  if (body.endsWith("&overwrite=yes")) isOverwriting = false;
  conflict.innerHTML = answer.conflict ?? "";
  if (answer.conflict) {
    if (state !== "conflict") conflict.scrollIntoView({ block: "nearest" });
    show("conflict");
    return;
  }
  for (const name of ["draft", "version", "fingerprint"]) stamp(name).value = answer.stamp[name];
  // The preview stood still meanwhile.
  if (["offline", "loggedOut"].includes(state)) form.dispatchEvent(new Event("recount"));
  show(unsaved ? "saving" : "saved");
}

function save() {
  clearTimeout(timer);
  timer = null;
  return (saving = saving.then(send));
}

for (const name of ["input", "change", "edited"]) form.addEventListener(name, () => note());
addEventListener("online", () => save());
addEventListener("pagehide", () => unsaved && post(unsaved, { keepalive: true }));
addEventListener("beforeunload", (event) => unsaved && !isStored && event.preventDefault());
addEventListener("pageshow", ({ persisted }) => persisted && !unsaved && location.reload());

conflict.addEventListener("click", ({ target }) => {
  if (!target.dataset.version) return;
  for (const name of ["version", "fingerprint"]) stamp(name).value = target.dataset[name];
  isOverwriting = true;
  note({ evenIfSame: true });
  save();
});

// The page is left only once the server is known to be there, and to know who is asking.
let mayLeave = false;
form.addEventListener("submit", async (event) => {
  if (mayLeave) return;
  event.preventDefault();
  const { submitter } = event;
  if (submitter?.dataset.question && !confirm(submitter.dataset.question)) return;
  note({ evenIfSame: true });
  await save();
  if (state === "conflict") conflict.focus();
  if (state !== "saved") return;
  mayLeave = true;
  form.requestSubmit(submitter);
  mayLeave = false;
});

// What other pages could not hand over before they were closed.
async function recover() {
  let isOutdated = false;
  for (const [key, body] of Object.entries(localStorage)) {
    if (!key.startsWith(prefix) || key === ownKey) continue;
    const answer = await post(body);
    if (answer.failure) continue;
    if (localStorage.getItem(key) === body) store(key, null);
    isOutdated ||= answer.stamp?.draft !== stamp("draft").value
      ? !answer.is_repeat
      : answer.stamp.version !== Number(stamp("version").value);
  }
  if (isOutdated && stamp("edits").value === "0") location.reload();
}

show(form.dataset.state);
if (state) putInAddress();
recover();
