// The box for a text to one person: it takes saved replies, and keeps what is written until sent.
document.addEventListener("DOMContentLoaded", () => {
  // The page that follows a sent text need not have the box.
  if (location.hash === "#sent") {
    sessionStorage.removeItem(sessionStorage.getItem("sending"));
    history.replaceState(null, "", location.pathname + location.search);
  }
  const form = document.querySelector("form[data-draft]");
  if (!form) return;
  const { text, after } = form.elements;
  const key = form.dataset.draft;
  const changed = () => text.dispatchEvent(new Event("input", { bubbles: true }));

  form.addEventListener("submit", () => sessionStorage.setItem("sending", key));
  const draft = JSON.parse(sessionStorage.getItem(key));
  if (draft && !text.value) {
    // With its old `after`, a reply that did go out before an error is not sent again.
    [text.value, after.value] = [draft.text, draft.after];
    window.addEventListener("load", changed);
  }
  text.addEventListener("input", () => {
    if (text.value) sessionStorage.setItem(key, JSON.stringify({ text: text.value, after: after.value }));
    else sessionStorage.removeItem(key);
  });

  form.querySelectorAll("[data-saved-reply]").forEach((button) => {
    button.addEventListener("click", () => {
      text.setRangeText(button.dataset.savedReply, text.selectionEnd, text.selectionEnd, "end");
      text.focus();
      changed();
    });
  });

  const notice = document.getElementById("out-of-touch");
  if (!notice) return;
  document.addEventListener("htmx:afterRequest", ({ detail }) => {
    if (detail.elt.id === "thread") notice.hidden = Boolean(detail.successful);
  });
});
