// Opens a network, and joins the parts of the page to it.

import { list } from "./api.js";
import { offerUpload } from "./dialogs/upload.js";
import { $, element, update } from "./dom.js";
import { clearError, guarded, showError } from "./errors.js";
import { NetworkMap } from "./map/map.js";
import { resetCharts, showCharts } from "./panels/charts.js";
import { showDetails } from "./panels/details.js";
import { addToFeed, resetFeed, showFeed } from "./panels/feed.js";
import { showList } from "./panels/lists.js";
import { showOverview } from "./panels/overview.js";
import { fillNode, prepareRequests } from "./panels/request.js";
import { prepareSearch } from "./panels/search.js";
import { currentTab, onTab } from "./panels/tabs.js";
import { showTrouble } from "./panels/trouble.js";
import { onSelect, select, selected } from "./selection.js";
import { Session } from "./session.js";
import { startTraffic, stopTraffic, toggleTraffic } from "./traffic.js";

const DEMO = "demo";

const map = new NetworkMap(chooseOnMap);
let session;
// The network on show. Null until it has been read.
let network = null;

function render({ reveal = false } = {}) {
  if (!network) return;
  showOverview(network);
  showCharts(network);
  showTrouble(network);
  showFeed();
  showList(currentTab(), network);
  const marks = showDetails(selected(), network);
  map.show(network, $("view").value, marks);
  if (reveal) {
    map.reveal(marks);
    $("selection").focus();
  }
}

function chooseOnMap(choice) {
  if (choice?.kind === "node" && currentTab() === "request") fillNode(choice.id);
  else select(choice, { reveal: false });
}

function showConnection(text, isLive = false) {
  $("connection").textContent = text;
  $("connection").classList.toggle("live", isLive);
}

function onLoad() {
  const isFirst = network === null;
  network = session.network;
  document.querySelector("main").hidden = false;
  resetFeed();
  if (!isFirst) return;
  resetCharts();
  prepareSearch(network);
  prepareRequests(network);
  $("view").value = network.about.policy.params.fill ? "routes" : "use";
  if (network.name === DEMO && !sessionStorage.getItem("token")) startTraffic(network);
}

function onLive() {
  clearError();
  showConnection("Live", true);
}

function onFault(error, isFinal) {
  showConnection(isFinal ? "Not connected" : "Out of date, trying again");
  showError(error);
}

function open(name) {
  session?.close();
  stopTraffic();
  network = null;
  select(null);
  document.querySelector("main").hidden = true;
  document.title = `${name} · netadmit`;
  history.replaceState(null, "", `#${name}`);
  $("network").value = name;
  showConnection("Loading");
  session = new Session(name, {
    wantsCosts: () => $("view").value === "price",
    onEvent: (event) => addToFeed(event, network),
    onRefresh: render,
    onLoad,
    onLive,
    onFault,
  });
}

async function listNetworks(wanted) {
  const names = (await list("networks")).items.map((item) => item.name);
  update(
    $("network"),
    names.map((name) => element("option", {}, name)),
  );
  $("empty").hidden = names.length > 0;
  if (names.length === 0) return;
  open(wanted || (names.includes(DEMO) ? DEMO : names[0]));
}

const openFromAddress = guarded(() => listNetworks(location.hash.slice(1)));

onSelect((reveal) => render({ reveal }));
onTab(render);
offerUpload(listNetworks);
$("network").onchange = () => open($("network").value);
$("view").onchange = () => session.refreshNow();
$("traffic").onclick = () => network && toggleTraffic(network);
addEventListener("hashchange", openFromAddress);
await openFromAddress();
