// Lets Vite compile the Vue and the Svelte page.
import { svelte } from "@sveltejs/vite-plugin-svelte";
import vue from "@vitejs/plugin-vue";

export default { plugins: [vue(), svelte({ configFile: false })] };
