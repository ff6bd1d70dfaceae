// Select2 tells only jQuery of a change.
django.jQuery("#audience select").on("change", ({ target }) => {
  target.form.dispatchEvent(new Event("recount"));
});
