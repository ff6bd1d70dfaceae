// What markup cannot say, as it depends on the layout or on what other scripts build.

// A box that scrolls must take the focus, or a keyboard cannot scroll it.
const scrollers = new ResizeObserver((entries) => {
  for (const { target: box } of entries) {
    if (box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight) box.tabIndex = 0;
  }
});
document.addEventListener("htmx:load", ({ target }) => {
  const boxes = ".sd-scroll, .sd-thread, #content-main";
  for (const box of (target.parentElement ?? target).querySelectorAll(boxes)) scrollers.observe(box);
});

// Select2 hides a list behind a box of its own, and leaves the label with the list.
new MutationObserver(() => {
  const boxes = ".select2 :is(input, [role=combobox], [role=textbox]):not([aria-label])";
  for (const box of document.querySelectorAll(boxes)) {
    const list = box.closest(".select2").previousElementSibling;
    box.setAttribute("aria-label", list.labels?.[0]?.textContent.trim() || list.name);
  }
}).observe(document.documentElement, { childList: true, subtree: true });
