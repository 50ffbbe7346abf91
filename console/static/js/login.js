import { byId } from "./dom.js";

const form = byId("login");

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  byId("problem").textContent = "";
  try {
    const body = JSON.stringify(Object.fromEntries(new FormData(form)));
    const response = await fetch("login", { method: "POST", body });
    if (response.ok) return location.reload();
    byId("problem").textContent = await response.text();
  } catch {
    byId("problem").textContent = "The console does not answer.";
  }
  form.elements.password.select();
});
