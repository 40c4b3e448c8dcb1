// Solves the MPS file that package mps writes with SCS, at its default settings,
// and prints a closing line in the form of Clp's.
const fs = require("fs");

/** @typedef {{low: number, high: number}} Range */
/** @typedef {Range & {cost: number, square: number, entries: [Row, number][]}} Column */
/** @typedef {Range & {kind: string, places?: [number, number][]}} Row */

/** @param {string} text @returns {{rows: Row[], columns: Column[], constant: number}} */
function parse(text) {
  const rows = new Map(), columns = new Map();
  let section = "", constant = 0;
  for (const line of text.split("\n")) {
    const [a, b, c, d] = line.trim().split(" ");
    if (line[0] !== " ") {
      section = a;
    } else if (section === "ROWS" && a !== "N") {
      rows.set(b, { kind: a, low: a === "L" ? -Infinity : 0, high: a === "G" ? Infinity : 0 });
    } else if (section === "COLUMNS") {
      if (!columns.has(a)) columns.set(a, { low: 0, high: Infinity, cost: 0, square: 0, entries: [] });
      if (b === "cost") columns.get(a).cost = +c;
      else columns.get(a).entries.push([rows.get(b), +c]);
    } else if (section === "RHS" && b === "cost") {
      constant = -c;
    } else if (section === "RHS") {
      const row = rows.get(b);
      if (row.kind !== "L") row.low = +c;
      if (row.kind !== "G") row.high = +c;
    } else if (section === "RANGES") {
      rows.get(b).low = rows.get(b).high - c;
    } else if (section === "BOUNDS") {
      columns.get(c)[a === "UP" ? "high" : "low"] = d === undefined ? -Infinity : +d;
    } else if (section === "QUADOBJ") {
      columns.get(a).square = +c;
    }
  }
  return { rows: [...rows.values()], columns: [...columns.values()], constant };
}

/** States Ax + s = b, with the equalities first. @param {Row[]} rows @param {Column[]} columns */
function conic(rows, columns) {
  const data = { n: columns.length, b: [], c: [], A_x: [], A_i: [], A_p: [0], P_x: [], P_i: [], P_p: [0] };
  const ranges = [...rows, ...columns];
  for (const r of ranges) r.places = r.low === r.high ? [[data.b.push(r.high) - 1, 1]] : [];
  const equalities = data.b.length;
  for (const r of ranges.filter((r) => r.low !== r.high)) {
    if (r.high < Infinity) r.places.push([data.b.push(r.high) - 1, 1]);
    if (r.low > -Infinity) r.places.push([data.b.push(-r.low) - 1, -1]);
  }
  columns.forEach((column, j) => {
    const entries = [...column.entries, [column, 1]].flatMap(([r, x]) => r.places.map(([i, sign]) => [i, sign * x]));
    for (const [i, x] of entries.sort((p, q) => p[0] - q[0])) {
      data.A_i.push(i);
      data.A_x.push(x);
    }
    if (column.square !== 0) {
      data.P_i.push(j);
      data.P_x.push(column.square);
    }
    data.c.push(column.cost);
    data.A_p.push(data.A_x.length);
    data.P_p.push(data.P_x.length);
  });
  data.m = data.b.length;
  return { data, cone: { z: equalities, l: data.m - equalities } };
}

require("scs-solver")().then((scs) => {
  const { rows, columns, constant } = parse(fs.readFileSync(process.argv[1], "utf8"));
  const { data, cone } = conic(rows, columns);
  const settings = new scs.ScsSettings();
  scs.setDefaultSettings(settings);
  settings.verbose = 0;
  const { info, status, statusVal } = scs.solve(data, cone, settings);
  const ended = (statusVal ?? status) === 1 ? "Optimal" : `Status ${String(status).replace(/\W+/g, " ").trim()}`;
  console.log(`${ended} objective ${info.pobj + constant} - ${info.iter} iterations time ${((info.setupTime + info.solveTime) / 1000).toFixed(3)}`);
}).catch((error) => console.log(String(error.message ?? error).split("\n")[0]));
