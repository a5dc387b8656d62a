// The table, its search, and the page of one module. Strings reach the document only as text nodes.

const VERDICTS = ["error", "disproved", "unknown", "blocked", "assumed", "proved", "unchecked"];
const LINKS_SHOWN = 40;
const PROOFS_OPEN = 3;

const $ = (selector) => document.querySelector(selector);
const data = JSON.parse($("#data").textContent);
const modules = data.modules;
const byName = new Map(modules.map((module) => [module.name, module]));
const wantedVerdicts = new Set();
let markInHierarchy;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat(2)) if (child) made.append(child);
  return made;
}

const badge = ({ verdict, word = verdict }) => element("span", { className: `badge ${verdict}` }, word);
const linkTo = (module) => element("a", { href: module.link }, module.name);
const checkOf = (module, property) => module.checks.find((check) => check.property === property);
const rank = (verdict) => VERDICTS.indexOf(verdict ?? "unchecked");
const timeOf = ({ ms }) => (ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`);
const messagesOf = (module) => [...module.messages, ...module.checks.flatMap((check) => check.messages)];
const currentModule = () => modules.find((module) => module.link === location.hash);

for (const module of modules) {
  module.link = "#/" + encodeURIComponent(module.name).replaceAll("'", "%27");
  module.imports = module.imports.map((name) => byName.get(name)).filter(Boolean);
  module.importers = [];
  module.words = [module.name, module.path, module.verdict, module.source].join("\n").toLowerCase();
}
for (const module of modules) module.imports.forEach((imported) => imported.importers.push(module));

// The table

const properties = [...new Set(modules.flatMap((module) => module.checks.map((check) => check.property)))];
const columns = [
  { title: "module", key: (module) => module.name, cell: linkTo },
  ...properties.map((property) => ({
    title: property,
    key: (module) => rank(checkOf(module, property)?.verdict),
    cell: (module) => checkOf(module, property) && badge(checkOf(module, property)),
  })),
  { title: "rules", className: "number", key: (module) => -module.rules, cell: (module) => `${module.rules}` },
  { title: "time", className: "number", key: (module) => -module.ms, cell: timeOf },
];

function sortRows(key, direction) {
  const compare = (left, right) => direction * ((key(left) > key(right)) - (key(left) < key(right)));
  $("tbody").replaceWith(element("tbody", {}, [...modules].sort(compare).map((module) => module.row)));
}

function heading({ title, key, className = "" }) {
  const onclick = () => {
    // Numbers start with the largest, and their keys are negated.
    const [first, second] = className ? ["descending", "ascending"] : ["ascending", "descending"];
    const order = cell.getAttribute("aria-sort") === first ? second : first;
    $("th[aria-sort]")?.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", order);
    sortRows(key, order === first ? 1 : -1);
  };
  const cell = element("th", { className }, element("button", { onclick }, title));
  return cell;
}

function filter() {
  const words = $("#search").value.toLowerCase().split(/\s+/);
  for (const module of modules) {
    const isWanted = !wantedVerdicts.size || wantedVerdicts.has(module.verdict);
    module.row.hidden = !isWanted || !words.every((word) => module.words.includes(word));
    module.node.classList.toggle("faded", module.row.hidden);
  }
  $("#nothing").hidden = modules.some((module) => !module.row.hidden);
}

function verdictFilter(verdict) {
  const count = modules.filter((module) => module.verdict === verdict).length;
  const onclick = ({ target }) => {
    if (!wantedVerdicts.delete(verdict)) wantedVerdicts.add(verdict);
    target.setAttribute("aria-pressed", wantedVerdicts.has(verdict));
    filter();
  };
  return count && element("button", { className: `badge ${verdict}`, ariaPressed: "false", onclick }, `${count} ${verdict}`);
}

// One module

const message = ({ text, error }) => element("pre", { className: `message ${error ? "disproved" : "unknown"}` }, text);

function links(title, others) {
  const shown = others.slice(0, LINKS_SHOWN).map((other, index) => [index ? ", " : "", linkTo(other)]);
  const more = others.length > LINKS_SHOWN && ` and ${others.length - LINKS_SHOWN} more`;
  return others.length && element("p", {}, element("span", { className: "faint" }, `${title} `), shown, more);
}

function checkSection({ property, verdict, word, allowed, messages, blockers, proofs }) {
  const open = verdict === "proved" && proofs.length <= PROOFS_OPEN;
  const proof = ({ subject, text }) =>
    element("details", { open }, element("summary", {}, `Proof for ${subject}`), element("pre", {}, text));
  return [
    element("h3", {}, `${property} `, badge({ verdict, word }), allowed && element("span", { className: "faint" }, " allowed")),
    links("Blocked by", blockers.map((name) => byName.get(name)).filter(Boolean)),
    ...messages.map(message),
    ...proofs.map(proof),
    word === "proved" && !proofs.length && element("p", { className: "faint" }, "Nothing here needs a proof of its own."),
  ];
}

function source(module) {
  const lines = module.source.split("\n");
  const marked = new Set();
  for (const [first, last] of messagesOf(module).flatMap((one) => one.lines)) {
    for (let line = first; line <= last; line++) marked.add(line);
  }
  const text = element("span", {}, lines.map((line, index) => [marked.has(index + 1) ? element("mark", {}, line) : line, "\n"]));
  text.normalize();
  return element("pre", { className: "source" }, element("span", {}, lines.map((_, index) => index + 1).join("\n")), text);
}

function modulePage(module) {
  const facts = `${module.path} · ${module.rules} rule${module.rules === 1 ? "" : "s"} · ${timeOf(module)}, ${module.work}`;
  return [
    element("h2", {}, `${module.name} `, badge(module)),
    element("p", { className: "faint" }, facts),
    links("Imports", module.imports),
    links("Imported by", module.importers),
    ...module.messages.map(message),
    ...module.checks.flatMap(checkSection),
    element("h3", {}, "source"),
    source(module),
  ];
}

function frontPage() {
  const having = (verdict) => modules.filter((module) => module.verdict === verdict);
  const warned = having("proved").filter((module) => module.messages.length);
  const lists = [...VERDICTS.slice(0, 3), "assumed"].map((verdict) => links(`${verdict}:`, having(verdict)));
  const isProved = modules.length && having("proved").length === modules.length;
  return [
    element("h2", {}, lists.some(Boolean) ? "What needs attention" : isProved ? "Everything is proved" : "Overview"),
    ...data.messages.map(message),
    ...lists,
    links("with warnings:", warned),
    element("p", { className: "faint" }, "Choose a module to see its proofs and source. The drawing puts each after all that it imports."),
  ];
}

function show() {
  const module = currentModule();
  $("#detail").replaceChildren(element("div", {}, module ? modulePage(module) : frontPage()));
  $("#detail").scrollTop = 0;
  $("tr.current")?.classList.remove("current");
  module?.row.classList.add("current");
  module?.row.scrollIntoView({ block: "nearest" });
  markInHierarchy(module);
}

function draw() {
  markInHierarchy = drawHierarchy($("#hierarchy"), modules);
  markInHierarchy(currentModule());
  filter();
}

document.title = `${data.project}: rwbuild report`;
$("#project").replaceChildren(element("a", { href: "#" }, data.project));
$("#summary").append(data.summary);
$("#filters").append(...VERDICTS.map(verdictFilter).filter(Boolean));
$("thead").append(element("tr", {}, columns.map(heading)));
for (const module of modules) {
  const cells = columns.map(({ cell, className = "" }) => element("td", { className }, cell(module)));
  module.row = element("tr", { onclick: () => (location.hash = module.link) }, cells);
}
sortRows((module) => rank(module.verdict), 1);
$("#search").addEventListener("input", filter);
$("#search").addEventListener("keydown", ({ key }) => key === "Enter" && $("tbody tr:not([hidden])")?.click());
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === $("#search")) return;
  event.preventDefault();
  $("#search").select();
});
addEventListener("hashchange", show);
addEventListener("resize", draw);
draw();
show();
