"use strict";
(async () => {
  // The text width of an A4 page with the stylesheet's margins.
  const PRINT_WIDTH_PX = 680;
  const config = {
    responsive: true,
    displaylogo: false,
    typesetMath: false,
    // Named one by one, so that no button which uploads a chart can appear.
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
  };
  const plots = [...document.querySelectorAll("figure.chart > .plot")];
  const waiting = [...plots];

  async function draw(plot) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    await Plotly.newPlot(plot, data, layout, config);
    plot.dispatchEvent(new Event("drawn"));
  }

  // A browser lays out the paper without telling a chart of its new width.
  addEventListener("beforeprint", () => {
    waiting.splice(0).forEach(draw);
    for (const plot of plots) {
      Plotly.relayout(plot, { width: PRINT_WIDTH_PX, height: plot.clientHeight });
    }
  });
  addEventListener("afterprint", () => {
    for (const plot of plots) Plotly.relayout(plot, { width: null, height: null, autosize: true });
  });

  // The page's own scripts must be listening first.
  await new Promise((resume) => addEventListener("DOMContentLoaded", resume));

  // One at a time, the nearest to the reader first, so a long page stays usable meanwhile.
  const distance = (plot) => Math.abs(plot.getBoundingClientRect().top);
  while (waiting.length) {
    waiting.sort((one, other) => distance(one) - distance(other));
    try {
      await draw(waiting.shift());
    } catch (error) {
      reportError(error);
    }
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.charts = "drawn";
})();
