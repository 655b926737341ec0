// The table of trials, which sorts and filters.
"use strict";

const ROWS = ON_PHONE ? 5 : 20; // on a phone, each is a block
const STATE_CLASSES = { failed: "bad", implausible: "bad", pending: "quiet", outside: "active", incomplete: "active", "on the front": "good" };

// Those of the overview, or a run of ids that a person has loaded in their place.
const listedTrials = () => view.loaded ?? view.trials;

function showTrials() {
  const trials = listedTrials();
  const columns = (view.columns = columnsOf(view.definition, trials));
  for (const key of view.filters.keys()) if (!columns.some((column) => column.key === key)) view.filters.delete(key);
  const rows = sorted(trials.filter(passes), columns.find((column) => column.key === view.sort.key) ?? columns[0], view.sort.sign);
  const first = (view.firstRow = Math.max(0, Math.min(view.firstRow, ROWS * Math.floor((rows.length - 1) / ROWS))));
  const shown = rows.slice(first, first + ROWS);

  if (trials.length) {
    showHeadings(columns);
    const cells = (trial) => columns.map((column) => cell(abridged(column.name, 24), trialCell(column, trial)));
    fill("trial-rows", ...shown.map((trial) => element("tr", {}, ...cells(trial))));
  } else {
    fill("trials", note("None yet."));
  }
  const sampled = "the latest, the best, the latest failures, and others from the whole run";
  $("trials-note").textContent = sentences(
    view.loaded && trials.length && `Trials ${trials[0].id} to ${trials.at(-1).id}.`,
    !view.loaded && !view.complete && `${count(trials.length)} of the study's trials: ${sampled}.`,
    view.definition.variables.length > MOST_COLUMNS && `The first ${MOST_COLUMNS} variables.`,
    trials.length && "Click a heading to sort. Filter by a text, or by numbers as in <3, >=2 or 1..5.",
  );
  const range = shown.length ? `${count(first + 1)} to ${count(first + shown.length)} of ${count(rows.length)}` : "None";
  const matching = rows.length < trials.length ? `${range} that match` : range;
  $("trials-count").textContent = trials.length ? matching : "";
  for (const [id, to] of [["previous", first - ROWS], ["next", first + ROWS]]) {
    Object.assign($(id), { disabled: to < 0 || to >= rows.length, onclick: () => changeTable({ firstRow: to }) });
  }
  Object.assign($("unfilter"), { hidden: !view.filters.size, onclick: () => changeTable({ filters: new Map(), firstRow: 0 }) });
  redraw("parallel", drawParallel);
}

function changeTable(changes) {
  Object.assign(view, changes);
  showTrials();
}

// Trials without a value come last, either way.
function sorted(trials, column, sign) {
  const numbers = holdsNumbers(column);
  const keyed = trials.map((trial) => [numbers ? column.value(trial) : column.text(trial), trial]);
  const has = ([key]) => (numbers ? key !== undefined && !Number.isNaN(key) : key !== "");
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const order = ([a], [b]) => sign * (numbers ? a - b : compare(a, b));
  return [...keyed.filter(has).sort(order), ...keyed.filter((pair) => !has(pair))].map(([, trial]) => trial);
}

// They are made anew only for other columns, since a person may be typing in one.
function showHeadings(columns) {
  const keys = JSON.stringify(columns.map((column) => column.key));
  if ($("trials").firstChild?.dataset.keys !== keys) {
    const heading = ({ key, name }) => {
      const onclick = () => changeTable({ sort: { key, sign: view.sort.key === key ? -view.sort.sign : 1 }, firstRow: 0 });
      return element("button", { value: key, title: name, onclick }, abridged(name, 24));
    };
    const field = ({ name }, i) => {
      const oninput = ({ target }) => setFilter(view.columns[i], filterOf(view.columns[i], target.value));
      return element("input", { placeholder: "filter", size: 1, ariaLabel: `Filter ${name}`, oninput });
    };
    const row = element("tr", {}, ...columns.map((column, i) => element("th", {}, heading(column), field(column, i))));
    const node = element("table", { className: "stacked" }, element("thead", {}, row), element("tbody", { id: "trial-rows" }));
    node.dataset.keys = keys;
    $("trials").replaceChildren(node);
  }
  const [headings, fields] = ["th", "input"].map((tag) => $("trials").querySelectorAll(tag));
  columns.forEach(({ key }, i) => {
    const { text = "", test } = view.filters.get(key) ?? {};
    headings[i].ariaSort = key === view.sort.key ? (view.sort.sign > 0 ? "ascending" : "descending") : null;
    fields[i].ariaInvalid = text && !test ? "true" : null;
    if (fields[i].value !== text) fields[i].value = text;
  });
}

function trialCell(column, trial) {
  const text = column.text(trial);
  if (column.key === "id") return [element("button", { title: "Show this design", onclick: () => pick(trial.id) }, text)];
  if (column.key === "state") return [styled(STATE_CLASSES[text] ?? "", text), trial.id === view.best?.id && small("best")];
  if (column.constraint) {
    const tightest = trial.tightest.get(column.name);
    const missed = !trial.feasible && marginOf(tightest ?? column.constraint, column.value(trial)).margin < 0;
    if (missed || tightest) return [styled(missed ? "bad" : "", text), tightest && small(tightest.name)];
  }
  if (column.variable && !isActive(column.variable, trial)) return [styled("quiet", "inactive")];
  const asked = column.variable && askedText(column.variable, trial, column.value(trial), 6);
  const most = column.key === "remark" ? 80 : 24;
  const shown = text.length > most ? element("span", { title: text }, clipped(text, most)) : text;
  return [text !== "" && shown, asked !== undefined && small(`asked ${asked}`)];
}
