"use strict";
// A row for each object, and a cell for each day.
{
  function dayCell(object, day) {
    if (!month.workingDays.includes(day)) return null;
    const lost = object.lost[day];
    if (!lost && !object.ready.includes(day)) {
      const why = day > month.throughDay ? say("not run yet") : say("no results under a contract");
      return element("span", { className: "day", title: `${dayText(isoDay(day))}: ${why}.` });
    }
    const event = object.events[day];
    const reason = lost?.split(", ")[0];
    const outcome = event && (event.met ? "met" : "failed");
    const mark = lost ? (month.reasons[reason]?.[0] ?? "?") : { met: "✓", failed: "✕" }[outcome];
    const words = dayInWords(object, day);
    const properties = {
      className: ["day", lost ? "lost" : "ready", reason, outcome].filter(Boolean).join(" "),
      title: words,
      ariaLabel: words,
      ariaCurrent: loadView.object === object && loadView.day === day ? "true" : null,
      onclick() {
        loadView.show(object, null, day);
        // The calendar has been drawn again, and the keyboard must not lose its place.
        document.querySelector("#readiness [aria-current]").focus({ preventScroll: true });
        document.getElementById("load").scrollIntoView({ block: "nearest" });
      },
    };
    return element("button", properties, mark);
  }

  function objectCell(object) {
    const link = loadView.link(object.name, object);
    link.title = `${object.id}, ${aggregatorName(object.aggregator)}`;
    const flag = element("span", { className: "flagged", title: say("Flags: {n}", { n: object.flags }) }, " ⚑");
    return element("span", {}, link, object.flags ? flag : null);
  }

  const days = Array.from({ length: month.lastDay }, (_, at) => at + 1);
  const calendar = pagedList(document.querySelector("#readiness .list"), {
    noun: "objects",
    rows: month.objects,
    pageRows: 15,
    words: (object) => [
      ...objectWords(object),
      ...devicesByObject.get(object.id).flatMap(({ id, name }) => [id, name]),
    ],
    filters: {
      "With a lost day": (object) => Object.keys(object.lost).length,
      "With a failed event": (object) => Object.values(object.events).some(({ met }) => !met),
      "With a flag": (object) => object.flags,
    },
    columns: [
      { heading: "Object", cell: objectCell },
      ...days.map((day) => ({
        heading: day,
        className: month.workingDays.includes(day) ? "date" : "off",
        cell: (object) => dayCell(object, day),
      })),
      { heading: "Ready", className: "number", cell: (object) => object.ready.length },
      { heading: "Cost", className: "number", cell: (object) => object.cost },
    ],
  });
  loadView.onchange = calendar.redraw;

  // The page opens on what an auditor would look at first.
  const [flag] = month.flags;
  const opening = objectById.get(flag?.object) ?? month.objects[0];
  if (opening) loadView.show(opening, flag?.device);
}
