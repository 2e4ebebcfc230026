// Starts the Vue page.
import { createApp } from "vue";
import Board from "./Board.vue";

createApp(Board).mount("#app");
