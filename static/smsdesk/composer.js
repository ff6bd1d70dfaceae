// Select2 tells only jQuery of a change.
django.jQuery("#audience select").on("change", (event) => {
  event.target.form.dispatchEvent(new Event("recount"));
});

// A gateway's options are offered only while one of its accounts is chosen.
const accounts = django.jQuery("#id_account, #id_fallback, #id_second_fallback");
function offerOptions() {
  const chosen = accounts.toArray().map((select) => select.value);
  for (const section of document.querySelectorAll("details[data-accounts]")) {
    section.hidden = !section.dataset.accounts.split(" ").some((id) => chosen.includes(id));
  }
}
accounts.on("change", offerOptions);
offerOptions();
