"use strict";
// One device's load against its baselines, for a day or for the month.
const loadView = (() => {
  const WHOLE_MONTH = 0;
  const HOURS = Array.from({ length: 24 }, (_, at) => at + 1);
  const section = document.getElementById("load");
  const plot = section.querySelector(".plot");
  const notes = section.querySelector(".notes");
  const [deviceChoice, dayChoice] = section.querySelectorAll("select");
  const isDrawn = new Promise((resume) => plot.addEventListener("drawn", resume));
  const view = { object: null, day: WHOLE_MONTH, onchange: () => {} };
  let latestCall = 0;

  const kilo = (units) => (units == null ? null : units / 1000);
  const LINES = [
    // Wide and pale, so that it shows under a line that equals it.
    [say("Baseline"), { color: "#c5cdd6", width: 5 }, (day, at) => kilo(day.baseline?.[at])],
    [
      say("Adjusted baseline"),
      { color: "#0072b2" },
      (day, at) => day.baseline && kilo(day.baseline[at] + day.shift[at]),
    ],
    [say("Conditional maximum"), { color: "#0072b2" }, (day) => kilo(day.maximum)],
    [say("Maximum base load"), { color: "#d55e00", dash: "dash" }, (day, at, device) => device.baseLoad],
    [say("Actual"), { color: "#1d2733" }, (day, at) => kilo(day.load?.[at])],
  ];

  function figure(device, days) {
    const isMonth = view.day === WHOLE_MONTH;
    // A month's hours are categories, counted from 0, so that days off take no room.
    const place = (index, hour) => 24 * index + hour - (isMonth ? 1 : 0);
    const everyHour = (value) => days.flatMap((day) => HOURS.map((hour) => value(day, hour)));
    const data = LINES.map(([name, line, value]) => ({
      name,
      mode: "lines",
      line: { width: isMonth ? 1.3 : 2.2, shape: "hvh", ...line },
      x: everyHour(({ day }, hour) => (isMonth ? say("{day}, hour {hour}", { day: dayText(isoDay(day)), hour }) : hour)),
      y: everyHour((day, hour) => value(day, hour - 1, device) ?? null),
      yhoverformat: ",.3~f",
    })).filter((trace) => trace.y.some((kwh) => kwh !== null));
    const shapes = days.flatMap((day, index) => {
      const event = view.object.events[day.day];
      if (!event) return [];
      const x0 = place(index, event.start) - 0.5;
      const x1 = x0 + event.reductions.length;
      const look = { fillcolor: "#e69f00", opacity: 0.2, line: { width: 0 }, layer: "below" };
      return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, ...look };
    });
    const ticks = isMonth
      ? { tickvals: days.map((_, at) => place(at, 0.5)), ticktext: days.map(({ day }) => day) }
      : { dtick: 1, unifiedhovertitle: { text: `${say("Hour")} %{x}` } };
    const xaxis = {
      title: { text: isMonth ? say("Working day") : say("Hour") },
      type: isMonth ? "category" : "linear",
      range: [place(0, 0.5), place(days.length || 1, 0.5)],
      showgrid: isMonth,
      ...ticks,
    };
    const yaxis = { title: { text: say("kWh") }, rangemode: "tozero" };
    return [data, { template: plot.layout.template, showlegend: true, shapes, xaxis, yaxis }];
  }

  function sentences(days) {
    const { object, day } = view;
    if (day === WHOLE_MONTH) return [];
    const texts = [dayInWords(object, day)];
    const event = object.events[day];
    if (event) {
      const hours = `${event.start}–${event.start + event.reductions.length - 1}`;
      const cuts = event.reductions.join(month.language === "ru" ? "; " : ", ");
      const facts = { hours, cuts, required: event.required };
      texts[0] += ` ${say("In hours {hours} the object's reduction was {cuts} kWh, against {required} required.", facts)}`;
      if (event.withheld) texts.push(say("A declared device has no data, which fails the event."));
    }
    if (days[0]?.reason && days[0].reason !== object.lost[day]) {
      texts.push(say("This device was not ready: {why}.", { why: reasonsInWords(object, day, days[0].reason) }));
    }
    return texts;
  }

  async function draw() {
    const call = ++latestCall;
    delete section.dataset.shown;
    view.day = Number(dayChoice.value);
    view.onchange();
    const device = deviceById.get(deviceChoice.value);
    const [curves] = await Promise.all([device ? curvesOf(device) : [], isDrawn]);
    if (call !== latestCall) return;
    const days = curves.filter(({ day }) => [day, WHOLE_MONTH].includes(view.day));
    notes.replaceChildren(...sentences(days).map((text) => element("p", {}, text)));
    notes.hidden = !notes.children.length;
    await Plotly.react(plot, ...figure(device, days));
    section.dataset.shown = `${device?.id} ${view.day}`;
  }

  // With no day, or one that has no results, it shows the first event, or else the month.
  view.show = (object, deviceId, day) => {
    view.object = object;
    section.querySelector(".subject").textContent = `${object.name} · ${object.id}`;
    const devices = devicesByObject.get(object.id);
    deviceChoice.replaceChildren(...devices.map(({ id, name }) => new Option(`${name} · ${id}`, id)));
    deviceChoice.value = deviceId ?? devices[0]?.id;
    const days = [...object.ready, ...Object.keys(object.lost).map(Number)].sort((a, b) => a - b);
    dayChoice.replaceChildren(
      new Option(say("Whole month"), WHOLE_MONTH),
      ...days.map((d) => new Option(dayText(isoDay(d)) + (object.events[d] ? `, ${say("event")}` : ""), d)),
    );
    dayChoice.value = days.includes(day) ? day : (Object.keys(object.events)[0] ?? WHOLE_MONTH);
    draw();
  };
  view.link = (text, ...subject) =>
    element("a", { href: "#load", onclick: () => view.show(...subject) }, text);
  deviceChoice.onchange = dayChoice.onchange = draw;
  return view;
})();
