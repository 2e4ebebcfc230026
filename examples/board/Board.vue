<script setup lang="ts">
import { useTracked } from "statetrail/vue";
import { board, history } from "./board.js";

const vm = useTracked(board);
</script>

<template>
  <header class="bar">
    <h1>{{ vm.count }} cards</h1>
    <span class="spacer" />
    <button type="button" :disabled="!vm.canUndo" @click="history.undo">Undo</button>
    <button type="button" :disabled="!vm.canRedo" @click="history.redo">Redo</button>
  </header>
  <main>
    <section v-for="column in vm.columns" :key="column.title" :aria-label="column.title">
      <h2>{{ column.title }} <small>{{ column.cards.length }}</small></h2>
      <button
        v-for="card in column.cards"
        :key="card.id"
        type="button"
        class="card"
        :aria-pressed="card === vm.picked"
        @click="vm.picked = card"
      >{{ card.text }}</button>
      <button type="button" class="add" @click="column.add()">Add a card</button>
    </section>
  </main>
  <footer v-if="vm.selected" class="bar">
    <input v-model="vm.selected.text" class="spacer" aria-label="Text" @blur="history.mark">
    <output>in {{ vm.selected.column.title }}</output>
    <button type="button" :disabled="!vm.selected.neighbour(-1)" @click="vm.selected.move(-1)">Move left</button>
    <button type="button" :disabled="!vm.selected.neighbour(1)" @click="vm.selected.move(1)">Move right</button>
    <button type="button" @click="vm.selected.remove()">Delete</button>
  </footer>
  <footer v-else class="muted">Pick a card to edit or move it.</footer>
</template>
