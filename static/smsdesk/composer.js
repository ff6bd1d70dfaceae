// Select2 tells only jQuery of a change.
django.jQuery("#audience select").on("change", (event) => {
  event.target.form.dispatchEvent(new Event("recount"));
});
