// Vite does not look into workers for packages to prepare, and would reload the page when it meets planck.
export default { optimizeDeps: { entries: ["index.html", "worker.ts"] } };
