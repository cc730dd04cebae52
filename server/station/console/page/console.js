import { getJson } from "./api.js";
import { Terrain } from "./terrain.js";
import { VehicleView, stateOf } from "./vehicles.js";

const FLEET_PERIOD_MS = 400;
const SLOW_PERIOD_MS = 3000;
// At this zoom a pixel is 1 cm, and a fix's ellipse shows.
const CLOSE_ZOOM = 6.5;

const byId = (id) => document.getElementById(id);
const view = L.map("map", { crs: L.CRS.Simple, minZoom: -14, maxZoom: 7, zoomSnap: 0, attributionControl: false }).setView([0, 0], 0);
L.control.scale({ imperial: false }).addTo(view);
const terrain = new Terrain(view);
const vehicleViews = new Map();
const problems = new Map();
let maps = [];
let shownMap = null;

function listItem(text, className = "") {
  return Object.assign(document.createElement("li"), { textContent: text, className });
}

// Shows what has gone wrong until the same task next succeeds.
async function attempt(task) {
  try {
    await task();
    problems.delete(task);
  } catch (error) {
    problems.set(task, error instanceof TypeError ? "The console does not answer." : error.message);
  }
  byId("notice").textContent = [...new Set(problems.values())].join(" ");
}

async function repeat(task, periodMs) {
  await attempt(task);
  setTimeout(() => repeat(task, periodMs), periodMs);
}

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

async function goTo(vehicle) {
  byId("maps").value = vehicle.map;
  await attempt(updateMaps);
  if (vehicle.position && shownMap) view.setView(terrain.place(vehicle.position), CLOSE_ZOOM);
}

function showVehicles(vehicles) {
  const gone = new Set(vehicleViews.keys());
  vehicles.forEach((vehicle, index) => {
    if (!gone.delete(vehicle.name)) {
      vehicleViews.set(vehicle.name, new VehicleView(vehicle.name, goTo));
      byId("vehicles").insertBefore(vehicleViews.get(vehicle.name).row, byId("vehicles").children[index]);
    }
    const place = vehicle.map === shownMap?.name ? (position) => terrain.place(position) : null;
    vehicleViews.get(vehicle.name).update(vehicle, view, place);
  });
  for (const name of gone) {
    vehicleViews.get(name).remove();
    vehicleViews.delete(name);
  }
  const fixed = vehicles.filter((vehicle) => stateOf(vehicle) === "fix").length;
  byId("totals").textContent = `${fixed} of ${vehicles.length} with a fix`;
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
view.on("moveend", () => [showDetail, showLive].forEach(attempt));
await repeat(updateFleet, FLEET_PERIOD_MS);
for (const task of [updateMaps, showLive, updateAlerts]) repeat(task, SLOW_PERIOD_MS);
