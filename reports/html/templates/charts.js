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

  function draw(plot) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    return Plotly.newPlot(plot, data, layout, config);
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
