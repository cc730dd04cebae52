import { getJson, postJson } from "./api.js";
import { Coverage } from "./coverage.js";
import { byId, element } from "./dom.js";
import { Inspector } from "./inspector.js";
import { MapDetails } from "./map_details.js";
import { RunList } from "./records.js";
import { attempt, attemptOnce, oneAtATime, repeat } from "./tasks.js";
import { Terrain } from "./terrain.js";
import { VehicleView, stateOf } from "./vehicles.js";

const FLEET_PERIOD_MS = 400;
const SLOW_PERIOD_MS = 3000;
// The replicas share their coverage no faster.
const COVERAGE_PERIOD_MS = 10000;

const view = L.map("map", { crs: L.CRS.Simple, minZoom: -14, maxZoom: 7, zoomSnap: 0, attributionControl: false }).setView([0, 0], 0);
L.control.scale({ imperial: false }).addTo(view);
const terrain = new Terrain(view);
const vehicleViews = new Map();
const inspector = new Inspector(view, terrain, showMapNamed);
const runs = new RunList((run) => inspector.chooseRun(run));
const coverage = new Coverage(view, terrain);
const mapDetails = new MapDetails(view, terrain);
let maps = [];
let shownMap = null;

const listItem = (text, className = "") => element("li", { className }, text);
const updateRuns = oneAtATime(() => runs.update());
const updateCoverage = oneAtATime(() => coverage.update());
const updateMapDetails = oneAtATime(() => mapDetails.update());
const showDetail = () => terrain.showDetail();
const showLive = () => terrain.showLive(byId("layers").value);

async function showChosenMap() {
  const map = maps.find(({ name }) => name === byId("maps").value);
  if (!map) throw new Error("There is no map yet. Add one with terrafix map add.");
  if (JSON.stringify(map) === JSON.stringify(shownMap)) return;
  shownMap = null;
  await terrain.showMap(map);
  shownMap = map;
}

async function updateMaps() {
  maps = await getJson("maps");
  const menu = byId("maps");
  const names = maps.map(({ name }) => name);
  if (String(names) !== String([...menu.options].map(({ value }) => value))) {
    const inUse = [...vehicleViews.values()].map(({ vehicle }) => vehicle.map);
    const chosen = [menu.value, ...inUse].find((name) => names.includes(name));
    menu.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
  }
  await showChosenMap();
}

async function showMapNamed(name) {
  if (shownMap?.name === name) return;
  await updateMaps();
  if (!maps.some((map) => map.name === name)) throw new Error(`The map ${name} is no longer on the station.`);
  byId("maps").value = name;
  await showChosenMap();
}

const vehicleActions = {
  onChosen: (vehicle) => inspector.chooseVehicle(vehicle),
  onDismissed: ({ name }) => attemptOnce(() => postJson("dismiss", { vehicle: name })),
};

function showVehicles(vehicles) {
  const gone = new Set(vehicleViews.keys());
  vehicles.forEach((vehicle, index) => {
    if (!gone.delete(vehicle.name)) {
      vehicleViews.set(vehicle.name, new VehicleView(vehicle.name, view, vehicleActions));
      byId("vehicles").insertBefore(vehicleViews.get(vehicle.name).row, byId("vehicles").children[index]);
    }
    const place = vehicle.map === shownMap?.name ? (position) => terrain.place(position) : null;
    vehicleViews.get(vehicle.name).update(vehicle, place, vehicle.name === inspector.chosenName);
  });
  for (const name of gone) {
    vehicleViews.get(name).remove();
    vehicleViews.delete(name);
  }
  inspector.showFleet(vehicles);
  const [fixed, silent] = ["fix", "silent"].map((state) => vehicles.filter((vehicle) => stateOf(vehicle) === state).length);
  byId("totals").textContent = `${fixed} of ${vehicles.length} with a fix${silent > 0 ? `, ${silent} silent` : ""}`;
}

async function updateFleet() {
  let fleet;
  try {
    fleet = await getJson("fleet");
  } catch (error) {
    showVehicles([...vehicleViews.values()].map(({ vehicle }) => ({ ...vehicle, connected: false })));
    throw error;
  }
  showVehicles(fleet.vehicles);
  byId("replicas").replaceChildren(
    ...fleet.replicas.map(({ name, vehicles, error }) =>
      error ? listItem(`${name} does not answer`, "down") : listItem(`${name}: ${vehicles} connected`, "fix"),
    ),
  );
}

async function updateAlerts() {
  byId("alerts").replaceChildren(...(await getJson("alerts")).map((summary) => listItem(summary)));
}

byId("maps").addEventListener("change", () => attempt(updateMaps));
byId("layers").addEventListener("change", () => attempt(showLive));
byId("past-runs").addEventListener("toggle", updateRuns);
byId("map-details").addEventListener("toggle", updateMapDetails);
byId("overlays").addEventListener("change", updateCoverage);
view.on("mapchange", () => [updateCoverage, updateMapDetails].forEach((update) => update()));
view.on("moveend", () => [showDetail, showLive].forEach(attempt));
await repeat(updateFleet, FLEET_PERIOD_MS);
for (const task of [updateMaps, showLive, updateAlerts, updateRuns, updateMapDetails]) repeat(task, SLOW_PERIOD_MS);
repeat(updateCoverage, COVERAGE_PERIOD_MS);
