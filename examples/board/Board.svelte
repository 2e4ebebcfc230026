<script>
import { useTracked } from "statetrail/runes";
import { board, history } from "./board.js";

const vm = useTracked(board);
</script>

<header class="bar">
  <h1>{vm.count} cards</h1>
  <span class="spacer"></span>
  <button type="button" disabled={!vm.canUndo} onclick={history.undo}>Undo</button>
  <button type="button" disabled={!vm.canRedo} onclick={history.redo}>Redo</button>
</header>
<main>
  {#each vm.columns as column (column)}
    <section aria-label={column.title}>
      <h2>{column.title} <small>{column.cards.length}</small></h2>
      {#each column.cards as card (card)}
        <button type="button" class="card" aria-pressed={card === vm.picked} onclick={() => (vm.picked = card)}>
          {card.text}
        </button>
      {/each}
      <button type="button" class="add" onclick={() => column.add()}>Add a card</button>
    </section>
  {/each}
</main>
{#if vm.selected}
  <footer class="bar">
    <input class="spacer" aria-label="Text" bind:value={vm.selected.text} onblur={history.mark}>
    <output>in {vm.selected.column.title}</output>
    <button type="button" disabled={!vm.selected.neighbour(-1)} onclick={() => vm.selected.move(-1)}>Move left</button>
    <button type="button" disabled={!vm.selected.neighbour(1)} onclick={() => vm.selected.move(1)}>Move right</button>
    <button type="button" onclick={() => vm.selected.remove()}>Delete</button>
  </footer>
{:else}
  <footer class="muted">Pick a card to edit or move it.</footer>
{/if}
