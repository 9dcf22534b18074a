"use strict";
// The lists of flags, devices, deadlines and aggregators.
{
  const list = (id, options) => pagedList(document.querySelector(`#${id} .list`), options);
  const withRemark = (text, remark) => element("span", {}, text, element("small", {}, remark));
  const tag = (text, tone) => element("span", { className: `tag ${tone}` }, say(text));
  const number = (heading, key) => ({ heading, className: "number", cell: (r) => r[key] ?? "–" });
  const whole = (heading, key) => ({ heading, className: "whole", cell: (row) => row[key] });
  const filtersBy = (rows, key) =>
    Object.fromEntries(rows.map((row) => [row[key], (other) => other[key] === row[key]]));

  function flagSubject(flag) {
    const object = objectById.get(flag.object);
    if (!object) return withRemark(flag.object, flag.device);
    const day = flag.day.startsWith(month.month) ? Number(flag.day.slice(-2)) : null;
    const link = loadView.link(object.name, object, flag.device, day);
    return withRemark(link, flag.device ? `${say("device")} ${flag.device}` : `${say("object")} ${flag.object}`);
  }

  function flagFiles(flag) {
    if (!flag.files.length) return null;
    const files = flag.files
      .map((at) => month.files[at])
      .map(([sha256, name]) => element("p", {}, name, element("code", {}, sha256)));
    return element("details", {}, element("summary", {}, say("Files: {n}", { n: files.length })), ...files);
  }

  list("flags", {
    noun: "flags",
    rows: month.flags,
    filters: filtersBy(month.flags, "code"),
    words: (flag) => [
      ...[flag.code, flag.object, flag.device, flag.day, flag.message],
      ...(objectById.has(flag.object) ? objectWords(objectById.get(flag.object)) : []),
    ],
    columns: [
      { heading: "Flag", cell: (flag) => tag(flag.code, "warning") },
      { heading: "Object", cell: flagSubject },
      { heading: "Day", className: "whole", cell: (flag) => dayText(flag.day) },
      { heading: "What was seen", cell: (f) => element("div", {}, f.message, flagFiles(f)) },
    ],
  });

  const tones = { eligible: "good", ineligible: "bad", untested: "warning" };
  const ownerOf = (device) => objectById.get(device.object);
  // Those with no RRMSE come first: they are untested, or have no positive load.
  const rank = (device) => Number(device.rrmse?.replace(",", ".") ?? Number.MAX_VALUE);
  const tested = month.devices.filter(({ verdict }) => verdict).sort((a, b) => rank(b) - rank(a));
  list("rrmse", {
    noun: "devices",
    rows: tested,
    filters: filtersBy(tested, "verdict"),
    words: (device) => [device.id, device.name, ...objectWords(ownerOf(device))],
    columns: [
      { heading: "Device", cell: (device) => loadView.link(device.name, ownerOf(device), device.id) },
      whole("ID", "id"),
      { heading: "Object", cell: (device) => ownerOf(device).name },
      number("RRMSE", "rrmse"),
      { heading: "Verdict", cell: ({ verdict }) => tag(verdict, tones[verdict]) },
    ],
  });

  list("deadlines", {
    noun: "deadlines",
    rows: month.deadlines,
    filters: filtersBy(month.deadlines, "status"),
    words: (row) => [...Object.values(row), aggregatorName(row.aggregator_id)],
    columns: [
      whole("Day", "day"),
      { heading: "Aggregator", cell: (row) => aggregatorName(row.aggregator_id) },
      { heading: "Message", cell: ({ kind }) => (kind === "event" ? say("operator's notice") : say(kind)) },
      whole("Due", "due_at"),
      whole("Arrived", "received_at"),
      { heading: "Status", cell: ({ status }) => tag(status, status === "waived" ? "plain" : "bad") },
    ],
  });

  list("cost", {
    noun: "aggregators",
    rows: month.aggregators,
    pageRows: 20,
    words: ({ id, name }) => [id, name],
    columns: [
      { heading: "Aggregator", cell: ({ id, name }) => element("span", { title: id }, name) },
      number("Objects", "objects"),
      number("Ready days", "ready"),
      number("Events met", "met"),
      number("Volume, MW", "volume"),
      number("Cost, roubles", "cost"),
      {
        heading: "",
        cell: ({ percent }) => element("span", { className: "bar", style: `width: ${percent}%` }),
      },
    ],
  });
}
