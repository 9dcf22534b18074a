"use strict";
// What reports/month/data.py wrote, with ways to look things up in it.
const month = JSON.parse(document.getElementById("month-data").textContent);
const byId = (rows) => new Map(rows.map((row) => [row.id, row]));
const objectById = byId(month.objects);
const deviceById = byId(month.devices);
const aggregatorById = byId(month.aggregators);
const devicesByObject = new Map(month.objects.map((object) => [object.id, []]));
for (const device of month.devices) devicesByObject.get(device.object).push(device);
const missedDeadlines = new Map(
  month.deadlines.map((row) => [`${row.aggregator_id} ${row.day} ${row.kind}`, row]),
);

const isoDay = (day) => `${month.month}-${String(day).padStart(2, "0")}`;
const aggregatorName = (id) => aggregatorById.get(id)?.name ?? id;
const objectWords = (object) => [object.id, object.name, aggregatorName(object.aggregator)];

// A lost day's reasons, each with the missed deadline that lies behind it, if one does.
function reasonsInWords(object, day, codes) {
  const kinds = { not_declared: "availability", no_data: "80020" };
  const inWords = (code) => {
    const words = month.reasons[code]?.[1] ?? code;
    const missed = missedDeadlines.get(`${object.aggregator} ${isoDay(day)} ${kinds[code]}`);
    if (missed?.status === "missing") return `${words} (no valid ${missed.kind} message came)`;
    if (missed?.status !== "late") return words;
    return `${words} (${missed.kind} arrived ${missed.received_at}, due ${missed.due_at})`;
  };
  return codes.split(", ").map(inWords).join("; ");
}

function dayInWords(object, day) {
  const lost = object.lost[day];
  const event = object.events[day];
  const state = lost ? `not ready: ${reasonsInWords(object, day, lost)}` : "ready";
  return `${isoDay(day)}: ${state}.${event ? ` Event ${event.met ? "met" : "failed"}.` : ""}`;
}

async function curvesOf(device) {
  const bytes = Uint8Array.from(atob(device.curves), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}
