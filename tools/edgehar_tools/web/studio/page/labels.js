// One recording's spans as the studio has saved them, with undo.

import { get, post } from "./api.js";

export class Labels {
  #past = [];
  #future = [];
  #turn = Promise.resolve();
  #onChange;
  saving = 0;

  constructor(recording, onChange) {
    this.recording = recording;
    this.#onChange = onChange;
  }

  get canUndo() { return this.#past.length > 0; }
  get canRedo() { return this.#future.length > 0; }

  // `change` gets the spans as they are once the earlier edits are saved. It may give nothing.
  edit(change) {
    return this.#save(change, (before) => (this.#past.push(before), (this.#future = [])));
  }

  undo() {
    return this.#save(() => this.#past.at(-1), (before) => (this.#past.pop(), this.#future.push(before)));
  }

  redo() {
    return this.#save(() => this.#future.at(-1), (before) => (this.#future.pop(), this.#past.push(before)));
  }

  // Gives whether someone else has changed the spans. Undoing would then undo their work.
  reload() {
    return this.#inTurn(() => this.#fetch());
  }

  async #fetch() {
    const known = this.recording.spans;
    this.recording = await get("recording", { file: this.recording.file });
    const isForeign = JSON.stringify(this.recording.spans) !== JSON.stringify(known);
    if (isForeign) [this.#past, this.#future] = [[], []];
    else this.recording.spans = known; // A drag may be holding one of them.
    return isForeign;
  }

  async #save(change, remember) {
    this.saving++;
    this.#onChange();
    await this.#inTurn(async () => {
      const { file, version, spans: before } = this.recording;
      try {
        const spans = change(before);
        if (!spans) return;
        this.recording = await post("spans", { file, version, spans });
        remember(before);
      } catch (error) {
        if (error.status === 409) await this.#fetch();
        throw error;
      } finally {
        this.saving--;
      }
    });
  }

  #inTurn(work) {
    const done = this.#turn.then(work).finally(this.#onChange);
    this.#turn = done.catch(() => null);
    return done;
  }
}
