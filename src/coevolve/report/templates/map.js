// The map of composers: search, choose, and follow precedents and followers.
const atlas = data("atlas-data");
const { composers, features, titles } = atlas;
const pairs = rowsOf(atlas.pairs);
const map = byId("map");
const panel = byId("composer");
const overlay = map.appendChild(drawing("g", { id: "map-links", "aria-hidden": true }));
const MOST_FOUND = 8;
const MOST_FOLLOWERS = 15;
let chosen;

for (const node of map.querySelectorAll("[data-composer]")) {
  const composer = composers[node.dataset.composer];
  const circle = node.querySelector("circle");
  const [x, y, r] = ["cx", "cy", "r"].map((name) => Number(circle.getAttribute(name)));
  Object.assign(composer, { node, x, y, r, text: plain(`${composer.name} ${composer.about}`) });
  node.setAttribute("role", "link");
  node.setAttribute("tabindex", -1);
}
const byWorks = [...composers].sort((a, b) => b.explained - a.explained || b.works - a.works);
let tabStop = byWorks[0];
tabStop.node.setAttribute("tabindex", 0);

function drawing(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

const address = (composer) => `#composer=${encodeURIComponent(composer.key)}`;
const link = (composer) => Object.assign(element("a", composer.name), { href: address(composer) });
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${Math.round(100 * share)}%`;
const signed = (value) => (value > 0 ? "+" : "−") + Math.abs(value).toFixed(1);
const list = (items, className) => element("ul", items.map((item) => element("li", item)), className);

function fold(summary, contents, open = false) {
  return Object.assign(element("details", [element("summary", summary), ...contents]), { open });
}

function evidence(pair) {
  const [target, source] = [composers[pair.target], composers[pair.source]];
  let facts = `No. ${pair.rank} for ${target.label}, from ${counted(pair.target_works, "work")} against `
    + `${counted(pair.source_works, "earlier one")}. Weight ${pair.weight.toFixed(2)}.`;
  if (pair.similarity_survives !== null) {
    facts += ` It stays among the first ten in ${percent(pair.similarity_survives)} of resamples,`
      + ` and keeps a weight in ${percent(pair.weight_survives)}.`;
  }
  const shared = (pair.feature ?? []).map((feature, i) => [
    element("strong", pair.target_deviation[i] > 0 ? "High: " : "Low: "),
    `${features[feature]} `,
    element("span", `${signed(pair.target_deviation[i])}, ${signed(pair.source_deviation[i])}`, "quiet whole"),
  ]);
  const closest = (pair.target_title ?? []).map((title, i) => [
    element("cite", titles[title]), " after ", element("cite", titles[pair.source_title[i]]),
  ]);
  const units = `Standard deviations from the period, for ${target.label} and ${source.label}.`;
  return [
    element("p", facts, "quiet"),
    element("h5", "Shared features"),
    ...(shared.length ? [list(shared, "shared"), element("p", units, "quiet")] : ["No one feature stands out."]),
    ...(closest.length ? [element("h5", "Closest works"), list(closest, "closest")] : []),
  ];
}

function pairList(role, heading, found, side, otherwise) {
  const items = found.map((pair, place) => {
    const bar = element("span", pair.similarity.toFixed(2), "bar");
    bar.style.setProperty("--share", percent(pair.similarity));
    const why = fold("Features and works", evidence(pair), role === "precedent" && place === 0);
    return [element("div", [link(composers[pair[side]]), bar], "pair"), why];
  });
  return [element("h4", heading, role), items.length ? list(items, `${role}s`) : element("p", otherwise)];
}

function describe(composer, before, after) {
  const own = works.filter((work) => work.composer === composer.key);
  const none = composer.explained
    ? "None: no earlier music here is closer than the period's."
    : "They were sought only for the collection's own composers.";
  return [
    Object.assign(element("a", "Whole map", "back"), { href: "#composer=" }),
    Object.assign(element("h3", composer.name), { tabIndex: -1 }),
    element("p", composer.about, "quiet"),
    ...pairList("precedent", "Precedents", before, "source", none),
    ...pairList("follower", "Followers", after, "target", "None has this composer among their first ten."),
    fold("All works", [list(own.map((work) => `${work.work} (${work.year || "no year"})`), "works")]),
  ];
}

function arrow(from, to, role, similarity) {
  const bow = [(from.x + to.x) / 2 + 0.14 * (to.y - from.y), (from.y + to.y) / 2 - 0.14 * (to.x - from.x)];
  const angle = Math.atan2(bow[1] - to.y, bow[0] - to.x);
  const step = ([x, y], length, turn) => [x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn)];
  const tip = step([to.x, to.y], to.r + 2, 0);
  const d = `M${from.x} ${from.y}Q${bow} ${tip}M${step(tip, 7, 0.45)}L${tip} ${step(tip, 7, -0.45)}`;
  overlay.append(drawing("path", { d, class: role, "stroke-width": 0.6 + 4 * similarity }));
}

// Each name goes to the first place around its dot that is still free.
function name(shown) {
  const taken = shown.map(({ x, y, r }) => [x - r, y - r, x + r, y + r]);
  for (const composer of shown) {
    const { x, y, r } = composer;
    const text = overlay.appendChild(drawing("text", { class: composer === chosen ? "chosen" : "" }));
    text.textContent = composer.label;
    text.dataset.composer = composer.node.dataset.composer;
    const width = text.getComputedTextLength();
    const boxes = [0, -12, 12, -24, 24]
      .flatMap((dy) => [x + r + 3, x - r - 3 - width].map((left) => [left, y + dy - 6, left + width, y + dy + 6]))
      .filter(([left, , right]) => left > 0 && right < map.viewBox.baseVal.width);
    const apart = (a) => (b) => a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1];
    const box = boxes.find((each) => taken.every(apart(each))) ?? boxes[0] ?? [0, y - 6, width, y + 6];
    taken.push(box);
    text.setAttribute("x", box[0]);
    text.setAttribute("y", box[3] - 2);
  }
}

function choose(composer) {
  chosen = composer;
  overlay.replaceChildren();
  for (const { node } of composers) node.removeAttribute("class");
  map.classList.toggle("has-choice", Boolean(composer));
  byId("map-key").hidden = !composer;
  byId("map-caption").hidden = Boolean(composer);
  if (!composer) {
    const hint = "Click a composer or search for one, to see their precedents, their followers and what they share. Or start with:";
    panel.replaceChildren(element("p", hint), list(byWorks.slice(0, 10).map((each) => [link(each)]), "starts"));
    return;
  }
  const place = composers.indexOf(composer);
  const before = pairs.filter((pair) => pair.target === place);
  const after = pairs.filter((pair) => pair.source === place).sort((a, b) => b.similarity - a.similarity);
  const shown = new Set([composer]);
  for (const [role, found, side] of [["precedent", before, "source"], ["follower", after.slice(0, MOST_FOLLOWERS), "target"]]) {
    for (const pair of found) {
      arrow(composers[pair.source], composers[pair.target], role, pair.similarity);
      shown.add(composers[pair[side]]);
    }
  }
  for (const pair of after) composers[pair.target].node.setAttribute("class", "follower");
  for (const pair of before) composers[pair.source].node.setAttribute("class", "precedent");
  composer.node.setAttribute("class", "chosen");
  for (const { node } of shown) node.classList.add("named");
  name([...shown]);
  panel.replaceChildren(...describe(composer, before, after));
  panel.scrollTop = 0;
  moveTabStop(composer);
  const frame = map.parentElement;
  frame.scrollLeft = (composer.x / map.viewBox.baseVal.width) * frame.scrollWidth - frame.clientWidth / 2;
}

// The address names the composer, so that Back works and a view can be passed on.
function followAddress() {
  if (location.hash && !location.hash.startsWith("#composer=")) return;
  const key = new URLSearchParams(location.hash.slice(1)).get("composer");
  choose(composers.find((composer) => composer.key === key));
  if (!location.hash) return;
  const beside = getComputedStyle(byId("atlas")).display === "grid";
  const heading = panel.querySelector("h3");
  (beside || !heading ? byId("atlas") : heading).scrollIntoView({ block: beside || !heading ? "nearest" : "center" });
  (heading ?? tabStop.node).focus({ preventScroll: true });
}

function go(hash) {
  if (hash !== location.hash) history.pushState(null, "", hash);
  byId("composer-search").value = "";
  byId("composer-results").replaceChildren();
  followAddress();
}

function moveTabStop(composer) {
  tabStop.node.setAttribute("tabindex", -1);
  tabStop = composer;
  tabStop.node.setAttribute("tabindex", 0);
}

function nearest(distance) {
  const [least, composer] = composers.map((each) => [distance(each), each]).sort((a, b) => a[0] - b[0])[0];
  return least < Infinity ? composer : undefined;
}

document.addEventListener("click", (event) => {
  const hash = event.target.closest("a[href^='#composer=']")?.hash;
  if (!hash || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(hash);
});

// A dot is too small for a finger, so a click near one will do.
map.addEventListener("click", (event) => {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  const within = (distance) => (distance < 18 ? distance : Infinity);
  const composer = composers[event.target.closest("[data-composer]")?.dataset.composer]
    ?? nearest((each) => within(Math.hypot(each.x - x, each.y - y)));
  go(composer ? address(composer) : "#composer=");
});

map.addEventListener("keydown", (event) => {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (event.key === "Enter") go(address(tabStop));
  if (!way) return;
  event.preventDefault();
  const next = nearest((each) => {
    const [dx, dy] = [each.x - tabStop.x, each.y - tabStop.y];
    const ahead = dx * way[0] + dy * way[1];
    return ahead > 0 ? ahead + 3 * Math.abs(dx * way[1] + dy * way[0]) : Infinity;
  });
  moveTabStop(next ?? tabStop);
  tabStop.node.focus();
  overlay.querySelector(".focused")?.remove();
  overlay.append(drawing("text", { class: "focused", x: tabStop.x, y: tabStop.y - 10 }));
  overlay.lastChild.textContent = tabStop.label;
});

panel.addEventListener("keydown", ({ key }) => key === "Escape" && tabStop.node.focus());

byId("composer-search").addEventListener("input", ({ target }) => {
  const words = wordsOf(target.value);
  const named = (each) => words.every((word) => wordsOf(each.name).includes(word));
  const found = byWorks.filter((each) => words.every((word) => each.text.includes(word)));
  found.sort((a, b) => named(b) - named(a));
  const items = found.slice(0, MOST_FOUND).map((each) => [link(each), element("span", ` ${each.about}`, "quiet")]);
  const count = element("p", found.length ? `${found.length} found.` : "No composer on the map matches.", "quiet");
  byId("composer-results").replaceChildren(...(words.length ? [list(items), count] : []));
});

byId("finder").addEventListener("keydown", (event) => {
  const stops = [...byId("finder").querySelectorAll("input, a")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) stops[stops.indexOf(event.target) + step]?.focus();
  else if (event.key === "Enter" && event.target === stops[0]) stops[1]?.click();
  else return;
  event.preventDefault();
});

window.addEventListener("popstate", followAddress);
choose();
map.parentElement.scrollLeft = map.parentElement.scrollWidth;
followAddress();
