"use strict";
// What reports/month/data.py wrote, with ways to look things up in it.
const month = JSON.parse(document.getElementById("month-data").textContent);
const say = (english, facts = {}) =>
  (month.texts[english] ?? english).replace(/\{(\w+)\}/g, (_, name) => facts[name]);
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
const dayText = (iso) => (month.language === "ru" ? iso.split("-").reverse().join(".") : iso);
const aggregatorName = (id) => aggregatorById.get(id)?.name ?? id;
const objectWords = (object) => [object.id, object.name, aggregatorName(object.aggregator)];

// A lost day's reasons, each with the missed deadline that lies behind it, if one does.
function reasonsInWords(object, day, codes) {
  const kinds = { not_declared: "availability", no_data: "80020" };
  const inWords = (code) => {
    const words = say(month.reasons[code]?.[1] ?? code);
    const missed = missedDeadlines.get(`${object.aggregator} ${dayText(isoDay(day))} ${kinds[code]}`);
    const facts = { ...missed, words, kind: say(kinds[code] ?? "") };
    if (missed?.status === "missing") return say("{words} (no valid {kind} message came)", facts);
    if (missed?.status !== "late") return words;
    return say("{words} ({kind} arrived {received_at}, due {due_at})", facts);
  };
  return codes.split(", ").map(inWords).join("; ");
}

function dayInWords(object, day) {
  const lost = object.lost[day];
  const event = object.events[day];
  const state = lost ? `${say("not ready")}: ${reasonsInWords(object, day, lost)}` : say("ready");
  const outcome = event ? ` ${event.met ? say("Event met.") : say("Event failed.")}` : "";
  return `${dayText(isoDay(day))}: ${state}.${outcome}`;
}

async function curvesOf(device) {
  const bytes = Uint8Array.from(atob(device.curves), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}
