// Suggests the organisation's time zone and country from what the browser knows.
(() => {
  const form = document.getElementById("organisation");
  const { countries, renamed } = JSON.parse(document.getElementById("places").textContent);

  function suggest(select, candidates) {
    const offered = new Set([...select.options].map((option) => option.value));
    const found = candidates.find((value) => value && offered.has(value));
    if (found && !select.value) {
      select.value = found;
      form.querySelector("[data-suggested]").hidden = false;
    }
  }

  function countriesOfLanguages() {
    try {
      const locales = navigator.languages.map((tag) => new Intl.Locale(tag));
      return locales.flatMap((locale) => [locale.region, locale.maximize().region]);
    } catch {
      return []; // Some systems report a language that is no valid tag.
    }
  }

  const reported = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zone = renamed[reported] ?? reported;
  const { country, time_zone: zoneBox } = form.elements;
  suggest(zoneBox, [zone]);
  suggest(country, [countries[zoneBox.value], countries[zone], ...countriesOfLanguages()]);
})();
