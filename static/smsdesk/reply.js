// The reply box of a conversation: it takes saved replies, and keeps what is written until sent.
document.addEventListener("DOMContentLoaded", () => {
  const form = document.getElementById("reply");
  if (!form) return;
  const { text, after } = form.elements;
  const key = form.dataset.draft;
  const changed = () => text.dispatchEvent(new Event("input", { bubbles: true }));

  if (location.hash === "#sent") {
    sessionStorage.removeItem(key);
    history.replaceState(null, "", location.pathname + location.search);
  }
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
  const isAnswered = ({ xhr }) => xhr.status >= 200 && xhr.status < 300 && new URL(xhr.responseURL).pathname.startsWith(form.dataset.inbox);
  // After a session has ended, the answer is the login page.
  document.addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (!isAnswered(detail)) detail.shouldSwap = false;
  });
  document.addEventListener("htmx:afterRequest", ({ detail }) => {
    if (detail.elt.id === "thread") notice.hidden = isAnswered(detail);
  });
});
