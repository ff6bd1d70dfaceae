// Draws templates/smsdesk/chart.html with the Chart.js that unfold loads. An element is drawn as
// it joins the page, before the next paint, so one that htmx swaps in does not flicker.

const root = document.documentElement;
const openTables = new Set();

class ChartElement extends HTMLElement {
  connectedCallback() {
    const table = this.querySelector("details");
    table.open ||= openTables.has(table.id);
    table.ontoggle = () => openTables[table.open ? "add" : "delete"](table.id);
    this.draw();
  }

  disconnectedCallback() {
    this.chart.destroy();
  }

  draw() {
    const { kind, isPercent, labels, series } = JSON.parse(this.dataset.chart);
    const style = getComputedStyle(this);
    const colour = (name) => style.getPropertyValue(`--sd-${name}`);
    const written = (value) => value.toLocaleString(root.lang) + (isPercent ? "%" : "");
    const stacked = kind === "bar";

    Chart.defaults.font.family = style.fontFamily;
    this.chart?.destroy();
    this.chart = new Chart(this.querySelector("canvas"), {
      type: kind,
      data: {
        labels,
        datasets: series.map(({ label, values, tone }) => ({
          label,
          data: values,
          backgroundColor: colour(tone),
          borderColor: colour(tone),
          // Chart.js would work these out, but cannot read the theme's oklch() colours.
          hoverBackgroundColor: colour(tone),
          hoverBorderColor: colour(tone),
          maxBarThickness: 48,
          clip: false,
          spanGaps: true,
        })),
      },
      options: {
        animation: false,
        maintainAspectRatio: false,
        interaction: { mode: "index", intersect: false },
        scales: {
          x: {
            stacked,
            grid: { display: false },
            border: { color: colour("line") },
            ticks: { color: colour("quiet"), maxRotation: 0, autoSkipPadding: 12 },
          },
          y: {
            stacked,
            beginAtZero: true,
            max: isPercent ? 100 : undefined,
            grid: { color: colour("line") },
            border: { display: false },
            ticks: { color: colour("quiet"), precision: 0, maxTicksLimit: 6, callback: written },
          },
        },
        plugins: {
          legend: {
            display: series.length > 1,
            position: "bottom",
            onClick: null,
            labels: { color: colour("quiet"), boxWidth: 10, boxHeight: 10 },
          },
          tooltip: {
            filter: ({ raw }) => raw !== null,
            callbacks: { label: ({ dataset, raw }) => `${dataset.label}: ${written(raw)}` },
          },
        },
      },
    });
  }
}

// Unfold sets the theme as a class of the root.
new MutationObserver(() => {
  for (const element of document.querySelectorAll("sd-chart")) element.draw();
}).observe(root, { attributeFilter: ["class"] });

customElements.define("sd-chart", ChartElement);
