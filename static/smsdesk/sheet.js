// The server reads the rows and renders the preview. This only shows what applies.
const form = document.getElementById("composer");
// Once the send is confirmed, the page has the columns alone.
const { account, sender, text, time_column: timeColumn } = form.elements;
const senders = JSON.parse(document.getElementById("senders")?.textContent ?? "{}");
const tell = () => form.dispatchEvent(new Event("edited"));

function showWhatApplies() {
  document.getElementById("timed").hidden = !timeColumn.value;
}
showWhatApplies();

// The sender follows the account, unless it is the operator's own.
let isOwnSender = sender?.value && sender.value !== senders[account.value];
form.addEventListener("input", ({ target }) => {
  if (target === sender) isOwnSender = sender.value.trim() !== "";
  if (target === account && !isOwnSender) sender.value = senders[account.value] ?? "";
  showWhatApplies();
  if (!target.closest("#test")) tell();
});

function replace(...replacement) {
  text.setRangeText(...replacement, "end");
  text.focus();
  text.dispatchEvent(new Event("input", { bubbles: true }));
}

form.addEventListener("click", ({ target }) => {
  const { insert, straightened, original } = target.dataset;
  if (insert) replace(`{{${insert}}}`, text.selectionStart, text.selectionEnd);
  else if (straightened && text.value.trim() === original) replace(straightened, 0, text.value.length);
});

// Enter would otherwise leave the page for the review.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("#test input")) return;
  event.preventDefault();
  form.querySelector("#test button").click();
});
