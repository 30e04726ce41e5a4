/**
 * @import {Meta, PluginOpts, Uppy, UppyFile} from '@uppy/core'
 * @import {Asset, Client, Upload} from './index.js'
 */
import { BasePlugin } from '@uppy/core';

/**
 * @typedef {PluginOpts & {sync: Client, document?: string}} ShapesyncUploaderOptions
 * @typedef {Asset & Record<string, unknown>} AssetBody
 * @typedef {UppyFile<Meta, AssetBody>} ChosenFile
 */

/**
 * An Uppy uploader that sends files with `sync.upload`.
 * @extends {BasePlugin<ShapesyncUploaderOptions, any, any>}
 */
export class ShapesyncUploader extends BasePlugin {
  /** Unfinished uploads by Uppy's file id. A failed one stays, so that a retry keeps its stored parts. */
  #uploads = /** @type {Map<string, Upload>} */ (new Map());

  /** @param {Uppy<any, any>} uppy @param {ShapesyncUploaderOptions} options */
  constructor(uppy, options) {
    super(uppy, options);
    if (!options?.sync) throw new TypeError('ShapesyncUploader needs "sync", a client from connect().');
    this.id = options.id ?? 'Shapesync';
    this.type = 'uploader';
  }

  install() {
    this.#setResumable(true);
    this.uppy.addUploader(this.#upload);
    this.#listen('on');
  }

  uninstall() {
    this.#setResumable(false);
    this.uppy.removeUploader(this.#upload);
    this.#listen('off');
    for (const id of this.#uploads.keys()) this.#cancel({ id });
  }

  /** @param {'on' | 'off'} method */
  #listen(method) {
    this.uppy[method]('upload-pause', this.#followPauses);
    this.uppy[method]('pause-all', this.#followPauses);
    this.uppy[method]('resume-all', this.#followPauses);
    this.uppy[method]('file-removed', this.#cancel);
  }

  /** @param {boolean} resumableUploads */
  #setResumable(resumableUploads) {
    this.uppy.setState({ capabilities: { ...this.uppy.getState().capabilities, resumableUploads } });
  }

  /** @param {string[]} ids */
  #upload = async (ids) => {
    const files = this.uppy
      .getFilesByIds(ids)
      .filter((file) => file && !file.error && !file.progress.uploadComplete);
    this.uppy.emit('upload-start', files);
    const present = files.filter(({ id }) => this.uppy.getFile(id));
    const fresh = present.filter((file) => file.data instanceof Blob && !this.#uploads.has(file.id));
    const { sync, document } = this.opts;
    // In one call, which asks the server for all their URLs at once.
    const started = sync.upload(fresh.map(namedFile), { document });
    fresh.forEach(({ id }, index) => this.#uploads.set(id, started[index]));
    const finishing = present.map((file) => this.#finish(file));
    this.#followPauses();
    await Promise.all(finishing);
  };

  /** @param {ChosenFile} file */
  async #finish(file) {
    const upload = this.#uploads.get(file.id);
    if (!upload) {
      const refusal = new Error('Only files on this device can be uploaded, not those of a remote provider.');
      return this.uppy.emit('upload-error', file, refusal);
    }
    upload.retry();
    const stopReporting = upload.subscribe(() => this.#report(file.id, upload));
    const { asset, error } = await upload.done.then(
      (done) => ({ asset: done, error: undefined }),
      (thrown) => ({ asset: undefined, error: thrown }),
    );
    stopReporting();
    if (this.#uploads.get(file.id) !== upload) return;
    const latest = this.uppy.getFile(file.id);
    if (!asset) return this.uppy.emit('upload-error', latest, error, { status: error.status });
    this.#uploads.delete(file.id);
    this.uppy.emit('upload-success', latest, { status: 200, body: asset, uploadURL: asset.url });
  }

  /** @param {string} id @param {Upload} upload */
  #report(id, { status, progress, file: { size } }) {
    const file = this.uppy.getFile(id);
    if (!file || status !== 'running') return;
    const uploadStarted = file.progress.uploadStarted ?? Date.now();
    const bytesUploaded = Math.round(progress * size);
    this.uppy.emit('upload-progress', file, { uploadStarted, bytesUploaded, bytesTotal: size });
  }

  #followPauses = () => {
    for (const [id, upload] of this.#uploads) {
      if (this.uppy.getFile(id)?.isPaused) upload.pause();
      else upload.resume();
    }
  };

  /** @param {{id: string}} file */
  #cancel = ({ id }) => {
    const upload = this.#uploads.get(id);
    this.#uploads.delete(id);
    upload?.cancel().catch((error) => this.uppy.log(error, 'warning'));
  };
}

export default ShapesyncUploader;

/**
 * Uppy may hold a bare Blob, and its user may have renamed the file.
 * @param {ChosenFile} file
 */
function namedFile({ data, meta, name, type }) {
  return new File([/** @type {Blob} */ (data)], meta.name ?? name, { type });
}
