// The server reads, checks and counts the rules. This only keeps them as the API has them.
function segmentEditor() {
  let serial = 0;

  // A row holds the parts of every kind, so that nothing typed is lost by trying another kind.
  function toRow({ kind = "list", test = "on", ...parts } = {}) {
    const blank = { field: "", value: "", countries: [], days: 30, campaign_id: "" };
    return {
      ...blank,
      ...parts,
      key: serial++,
      opening: ["field", "joined"].includes(kind) ? kind : `${kind}:${test}`,
      test: kind === "field" ? test : "is",
      list_id: parts.list_id ?? "",
    };
  }

  function toRule({ key, opening, ...parts }) {
    const [kind, test = parts.test] = opening.split(":");
    return { ...parts, kind, test };
  }

  const stored = JSON.parse(document.getElementById("rows").textContent);
  let first;
  return {
    rows: stored.length ? stored.map(toRow) : [toRow()],
    isChanged: false,
    is: (row, kind) => row.opening.split(":")[0] === kind,
    add() {
      this.rows.push(toRow({ kind: "field", test: "is" }));
      const form = this.$root;
      this.$nextTick(() => [...form.querySelectorAll(".sd-rule")].at(-1).querySelector("select").focus());
    },
    addCountry(row, select) {
      if (select.value && !row.countries.includes(select.value)) row.countries.push(select.value);
      select.value = "";
    },
    write(input) {
      input.value = JSON.stringify(this.rows.map(toRule));
      first ??= input.value;
      this.isChanged = input.value !== first;
      input.form.dispatchEvent(new Event("recount"));
    },
  };
}
