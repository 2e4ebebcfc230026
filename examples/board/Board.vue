<script setup lang="ts">
import { useTracked } from "statetrail/vue";
import { board, history } from "./board.js";
import { collaborateOnce, toggleCollaborator } from "./collaborator.js";
import { pressCard } from "./input.js";

const vm = useTracked(board);
</script>

<template>
  <header class="bar">
    <h1>{{ vm.count }} cards</h1>
    <span class="spacer" />
    <button type="button" :disabled="!vm.canUndo" @click="history.undo">{{ vm.undoText }}</button>
    <button type="button" :disabled="!vm.canRedo" @click="history.redo">{{ vm.redoText }}</button>
  </header>
  <main>
    <section v-for="column in vm.columns" :key="column.title" :aria-label="column.title">
      <h2>{{ column.title }} <small>{{ column.cards.length }}</small></h2>
      <button
        v-for="card in column.cards"
        :key="card.id"
        type="button"
        class="card"
        :class="{ theirs: card.isByCollaborator, lifted: card === vm.drag?.card }"
        :data-id="card.id"
        :data-votes="card.votes"
        :aria-pressed="card === vm.picked"
        @click="vm.picked = card"
        @pointerdown="pressCard(card, $event)"
      >{{ card.text }}</button>
      <button type="button" class="add" @click="column.addAndPick()">Add a card</button>
    </section>
  </main>
  <div v-if="vm.drag" class="ghost" :style="{ left: `${vm.drag.x}px`, top: `${vm.drag.y}px`, width: `${vm.drag.width}px` }">
    {{ vm.drag.card.text }}
  </div>
  <footer v-if="vm.selected" class="bar">
    <input class="spacer" aria-label="Text" :value="vm.selected.text" @input="vm.selected.rename($event.target.value)" @blur="history.mark">
    <output>in {{ vm.selected.column.title }}</output>
    <button type="button" :disabled="!vm.selected.neighbour(-1)" @click="vm.selected.move(-1)">Move left</button>
    <button type="button" :disabled="!vm.selected.neighbour(1)" @click="vm.selected.move(1)">Move right</button>
    <button type="button" @click="vm.selected.remove()">Delete</button>
  </footer>
  <footer v-else class="bar muted">Click a card to edit it, or drag it. Escape cancels a drag.</footer>
  <aside class="bar">
    <h2>Collaborator</h2>
    <p class="spacer muted" role="status">{{ vm.news }}</p>
    <button type="button" @click="collaborateOnce">Edit once</button>
    <button type="button" :aria-pressed="vm.isCollaborating" @click="toggleCollaborator">Keep editing</button>
  </aside>
</template>
