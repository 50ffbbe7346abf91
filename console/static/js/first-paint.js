// Not a module: it runs before the first paint, so that a reload at night does not flash.
document.documentElement.dataset.palette = localStorage.getItem("palette") ?? "dusk";
