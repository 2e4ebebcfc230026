<script>
import { useTracked } from "statetrail/runes";
import { board, history } from "./board.js";
import { collaborateOnce, toggleCollaborator } from "./collaborator.js";
import { pressCard } from "./input.js";

const vm = useTracked(board);
</script>

<header class="bar">
  <h1>{vm.count} cards</h1>
  <span class="spacer"></span>
  <button type="button" disabled={!vm.canUndo} onclick={history.undo}>{vm.undoText}</button>
  <button type="button" disabled={!vm.canRedo} onclick={history.redo}>{vm.redoText}</button>
</header>
<main>
  {#each vm.columns as column (column)}
    <section aria-label={column.title}>
      <h2>{column.title} <small>{column.cards.length}</small></h2>
      {#each column.cards as card (card)}
        <button
          type="button"
          class="card"
          class:theirs={card.isByCollaborator}
          class:lifted={card === vm.drag?.card}
          data-id={card.id}
          data-votes={card.votes}
          aria-pressed={card === vm.picked}
          onclick={() => (vm.picked = card)}
          onpointerdown={(event) => pressCard(card, event)}
        >
          {card.text}
        </button>
      {/each}
      <button type="button" class="add" onclick={() => column.addAndPick()}>Add a card</button>
    </section>
  {/each}
</main>
{#if vm.drag}
  <div class="ghost" style:left="{vm.drag.x}px" style:top="{vm.drag.y}px" style:width="{vm.drag.width}px">
    {vm.drag.card.text}
  </div>
{/if}
{#if vm.selected}
  <footer class="bar">
    <input
      class="spacer"
      aria-label="Text"
      value={vm.selected.text}
      oninput={(event) => vm.selected.rename(event.target.value)}
      onblur={history.mark}
    >
    <output>in {vm.selected.column.title}</output>
    <button type="button" disabled={!vm.selected.neighbour(-1)} onclick={() => vm.selected.move(-1)}>Move left</button>
    <button type="button" disabled={!vm.selected.neighbour(1)} onclick={() => vm.selected.move(1)}>Move right</button>
    <button type="button" onclick={() => vm.selected.remove()}>Delete</button>
  </footer>
{:else}
  <footer class="bar muted">Click a card to edit it, or drag it. Escape cancels a drag.</footer>
{/if}
<aside class="bar">
  <h2>Collaborator</h2>
  <p class="spacer muted" role="status">{vm.news}</p>
  <button type="button" onclick={collaborateOnce}>Edit once</button>
  <button type="button" aria-pressed={vm.isCollaborating} onclick={toggleCollaborator}>Keep editing</button>
</aside>
