// The columns that the table and the parallel coordinates share, and the filters on them.
"use strict";

const MOST_COLUMNS = 100; // of variables, and as many of outputs

// A column has a `key`, a `name`, and a trial's `text`. One of numbers has `value` too, and so has a choice: its index.
function columnsOf(definition, trials) {
  const outputs = outputNames(definition, trials).slice(0, MOST_COLUMNS).map((name) => {
    const value = (trial) => trial.numbers.get(name);
    const objective = objectivesOf(definition).find((each) => each.name === name);
    const constraint = constraintOn(definition, name);
    const text = (trial) => (trial.numbers.has(name) ? number(value(trial), objective ? 8 : 6) : "");
    return { key: `output:${name}`, name, value, text, objective, constraint };
  });
  const variables = definition.variables.slice(0, MOST_COLUMNS).map((variable, i) => {
    const value = (trial) => (isActive(variable, trial) ? trial.x[i] : undefined);
    const text = (trial) => (isActive(variable, trial) ? variableText(variable, value(trial), 6) : "");
    return { key: `variable:${variable.name}`, name: variable.name, value, text, variable };
  });
  const scored = (column) => column.objective || column.constraint;
  return [
    { key: "id", name: "Trial", value: (trial) => trial.id, text: (trial) => String(trial.id) },
    { key: "state", name: "State", text: (trial) => (view.front.has(trial.id) ? "on the front" : trialState(trial)) },
    ...outputs.filter(scored),
    ...variables,
    ...outputs.filter((column) => !scored(column)),
    { key: "step", name: "Step", text: (trial) => trial.step },
    { key: "remark", name: "Remark", text: trialRemark },
  ];
}

const holdsNumbers = (column) => column.value && !(column.variable && isChoice(column.variable));

// A filter has the `text` that stands for it, a `test` of a trial, and for an axis the `range` that it lets through.
// A text that cannot be read, as while it is typed, has no test.
function filterOf(column, text) {
  if (!holdsNumbers(column)) {
    const part = text.trim().toLowerCase();
    return { text, test: (trial) => column.text(trial).toLowerCase().includes(part) };
  }
  const [, sign, rest] = text.trim().replace("≤", "<=").replace("≥", ">=").match(/^(<=|>=|<|>|=|)(.*)$/);
  const ends = rest.split(/\.\.| to /).map(parsedNumber);
  if (ends.some(Number.isNaN) || ends.length > (sign ? 1 : 2)) return { text };
  if (ends.length > 1) return rangeFilter(column, extent(ends), text);
  const [n] = ends;
  if (sign === "" || sign === "=") return { text, test: (trial) => column.value(trial) === n || column.text(trial) === number(n, 8) };
  const closed = rangeFilter(column, sign[0] === "<" ? [-Infinity, n] : [n, Infinity], text);
  return sign.endsWith("=") ? closed : { ...closed, test: (trial) => closed.test(trial) && column.value(trial) !== n };
}

function rangeFilter(column, range, text) {
  return { text, range, test: (trial) => column.value(trial) >= range[0] && column.value(trial) <= range[1] };
}

function setFilter(column, filter) {
  if (filter?.text) view.filters.set(column.key, filter);
  else view.filters.delete(column.key);
  view.firstRow = 0;
  showTrials();
}

const passes = (trial) => [...view.filters.values()].every(({ test }) => !test || test(trial));
