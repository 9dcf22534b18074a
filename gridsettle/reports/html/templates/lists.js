"use strict";

// Strings among the children become text nodes, so nothing is ever parsed as markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child != null));
  return made;
}

/**
 * A table that draws one page of its rows at a time. Its labels go through the page's `say`.
 *
 * columns  each has a `heading`, a `cell(row)`, and optionally a `className`
 * words    the text of a row that a search looks in
 * filters  by label, which rows to keep
 */
function pagedList(place, { rows, columns, words, noun, filters = {}, pageRows = 10 }) {
  const MOST_PRINTED_ROWS = 500;
  const folded = (text) => text.toLowerCase().replaceAll("ё", "е");
  const search = element("input", { type: "search", placeholder: say(`Search ${noun}`) });
  search.ariaLabel = search.placeholder;
  const labels = Object.keys(filters);
  const filter = element("select", { ariaLabel: say("Show"), hidden: !labels.length });
  filter.append(...[`All ${noun}`, ...labels].map((label) => new Option(say(label), label)));
  const position = element("output");
  const back = element("button", { ariaLabel: say("Previous page") }, "‹");
  const forward = element("button", { ariaLabel: say("Next page") }, "›");
  const body = element("tbody");
  let found = rows;
  let first = 0;

  function draw(from = first, count = pageRows) {
    const page = found.slice(from, from + count);
    const cells = (row) =>
      columns.map(({ cell, className = "" }) => element("td", { className }, cell(row)));
    body.replaceChildren(...page.map((row) => element("tr", {}, ...cells(row))));
    if (!page.length) {
      const text = rows.length ? say("Nothing matches.") : say("None.");
      body.insertRow().append(element("td", { className: "empty", colSpan: columns.length }, text));
    }
    const part = `${from + 1}–${from + page.length}`;
    position.value = page.length ? say("{part} of {whole}", { part, whole: found.length }) : "";
    back.disabled = from === 0;
    forward.disabled = from + count >= found.length;
  }

  search.oninput = filter.onchange = () => {
    const terms = folded(search.value).split(/\s+/);
    found = rows.filter(filters[filter.value] ?? (() => true)).filter((row) => {
      const text = folded(words(row).join(" "));
      return terms.every((term) => text.includes(term));
    });
    draw((first = 0));
  };
  back.onclick = () => draw((first -= pageRows));
  forward.onclick = () => draw((first += pageRows));
  addEventListener("beforeprint", () => draw(0, MOST_PRINTED_ROWS));
  addEventListener("afterprint", () => draw());

  const headings = columns.map(({ heading, className = "" }) =>
    element("th", { scope: "col", className }, say(String(heading))),
  );
  const head = element("thead", {}, element("tr", {}, ...headings));
  const tools = [search, filter, position, back, forward];
  place.append(
    element("div", { className: "tools", hidden: !rows.length }, ...tools),
    element("div", { className: "table", tabIndex: 0 }, element("table", {}, head, body)),
  );
  draw();
  return { redraw: () => draw() };
}
