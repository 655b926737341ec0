// Evaluating by hand: a person asks for a point, and types in where it was run and what came out.
"use strict";

const ERROR_ENDING = "_standard_error";

const typedFields = (id) => [...$(id).querySelectorAll("input, select")];

// Runs one action of a person, and shows what came of it. What they typed stays until it is recorded.
async function byHand(action) {
  $("ask").disabled = true;
  try {
    fill("hand-message", styled("", await action()));
  } catch (error) {
    fill("hand-message", styled("bad", error.message));
  }
  $("ask").disabled = false;
  refreshNow();
}

async function ask() {
  const mine = view;
  mine.requestId ??= `page-${Date.now()}-${Math.random()}`; // kept until answered, so a second try gets the same point
  const reply = await call("Ask", { study: mine.name, requestId: mine.requestId });
  mine.requestId = null;
  if (reply.status === "ASK_STATUS_DONE") return "The study is done.";
  if (reply.status === "ASK_STATUS_WAIT") return "No point for now: the study is paused, or needs pending results first.";
  return mine === view ? offer(reply.trials[0], reply.revision) : "";
}

async function answer(id) {
  const mine = view;
  const page = await call("ListTrials", { study: mine.name, pageSize: 1, pageToken: String(id - 1) });
  return mine === view ? offer(page.trials[0], page.revision) : "";
}

// After an update, the open form gets the new variables and outputs.
function followUpdate() {
  const { offered, study } = view;
  if (!offered || $("tell").hidden) return;
  if (offered.uid !== study.uid) {
    $("tell").hidden = true;
    fill("hand-message", styled("bad", `The study of trial ${offered.id} has been deleted, and this is another of its name.`));
  } else if (offered.shownRevision !== study.revision) {
    offered.shownRevision = study.revision;
    byHand(async () => `The study has been updated. ${await answer(offered.id)}`);
  }
}

function offer({ id, x, params, inactive }, revision) {
  const { definition, study, overview } = view;
  const again = view.offered?.id === id && !$("tell").hidden;
  view.offered = { id, x, revision, uid: study.uid, shownRevision: study.revision };
  const refill = (id, node) => {
    const typed = new Map(again ? typedFields(id).map((field) => [field.dataset.name, field.value]) : []);
    const focused = $(id).contains(document.activeElement) && document.activeElement.dataset.name;
    $(id).replaceChildren(node);
    for (const field of typedFields(id)) {
      field.value = typed.get(field.dataset.name) ?? "";
      if (field.dataset.name === focused) field.focus();
    }
  };
  const inputs = [...definition.variables, ...definition.derived].filter(({ name }) => Object.hasOwn(params, name));
  const rows = inputs.map((input) => [
    input.name,
    [readable(Object.values(params[input.name])[0]), inactive.includes(input.name) && small("inactive")],
    "text" in input ? styled("quiet", "derived") : settingField(input),
  ]);
  refill("point", table(["Variable", "Asked", "Run at"], rows));

  const measured = objectivesOf(definition).filter(({ name }) => definition.noisy && overview.neededOutputs.includes(name));
  const optional = [...overview.optionalOutputs, ...measured.map(({ name }) => name + ERROR_ENDING)];
  const outputs = [...overview.neededOutputs, ...optional].map((name) => [name, outputField(name, optional.includes(name))]);
  refill("outputs", table(["Output", "Result"], outputs));
  $("tell").hidden = false;
  if (!again) {
    $("failure").value = "";
    typedFields("outputs")[0]?.focus();
  }
  return `Trial ${id} waits for its result, also if you close this page.`;
}

// Its name is data: as the attribute, it could hide a property of the form.
function namedField(tag, name, properties, ...children) {
  const field = element(tag, { ariaLabel: name, autocomplete: "off", ...properties }, ...children);
  field.dataset.name = name;
  return field;
}

function settingField({ name, choices }) {
  if (!choices.length) return namedField("input", name, { placeholder: "as asked" });
  const options = choices.map((choice) => element("option", { value: JSON.stringify(choice) }, spelled(choice)));
  return namedField("select", name, {}, element("option", { value: "" }, "as asked"), ...options);
}

// A vector is numbers with semicolons between them, as which a column or a row of a spreadsheet is pasted.
function outputField(name, optional) {
  const isOfCurve = view.definition.fits.some((fit) => fit.simulatedX && [fit.simulated, fit.simulatedX].includes(name));
  const isVector = isOfCurve || view.definition.constraints.some((c) => c.vector === name) || Object.hasOwn(view.best?.result.vectorLengths ?? {}, name);
  const example = isVector ? "1.5; 2; 2.5" : "";
  const field = namedField("input", name, { placeholder: optional ? "optional" : example });
  field.dataset.optional = optional ? "yes" : "";
  field.onpaste = (event) => {
    event.preventDefault();
    const text = event.clipboardData.getData("text").trim().split(/\r?\n|\t/).join("; ");
    field.setRangeText(text, field.selectionStart, field.selectionEnd, "end");
  };
  return field;
}

function typedNumber(name, text) {
  if (Number.isNaN(parsedNumber(text))) throw new Error(`${name} needs a number, such as 1.5 or -2e-3`);
  return parsedNumber(text);
}

async function tell() {
  const { id, x, revision, uid } = view.offered;
  const failure = $("failure").value.trim();
  const settings = typedFields("point").filter((field) => field.value.trim());
  const params = settings.map(({ dataset: { name }, value, options }) => [name, options ? JSON.parse(value) : { number: typedNumber(name, value) }]);
  const told = typedFields("outputs")
    .filter((field) => field.value.trim() || !(failure || field.dataset.optional))
    .map(({ dataset: { name }, value }) => [name, value.split(";").map((part) => typedNumber(name, part))]);
  const result = {
    id,
    params: Object.fromEntries(params),
    outputs: Object.fromEntries(told.filter(([, list]) => list.length === 1).map(([name, [n]]) => [name, n])),
    vectors: Object.fromEntries(told.filter(([, list]) => list.length > 1).map(([name, numbers]) => [name, { numbers }])),
    failure: failure || undefined,
  };
  const study = view.name;
  const receipt = await call("Tell", { study, uid, revision, results: [result], asked: [{ x }] });
  if (receipt.conflicts.length) throw new Error(`Trial ${id} already has another result, which stands. See memde correct.`);
  $("tell").hidden = true;
  const stored = await call("ListTrials", { study, pageSize: 1, pageToken: String(id - 1), omitParams: true }).catch(() => undefined);
  const remark = stored && !failure && trialRemark(stored.trials[0]); // such as a formula that has no value
  return remark ? `Trial ${id} is recorded as ${trialState(stored.trials[0])}: ${remark}.` : `Trial ${id} is recorded.`;
}

onSubmit("tell", () => byHand(tell));
$("ask").onclick = () => byHand(ask);
