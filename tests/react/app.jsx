import { Component, memo, StrictMode, Suspense, useEffect } from 'react';
import { createRoot, hydrateRoot } from 'react-dom/client';
import * as hooks from '@shapesync/client/react';
import { App } from 'guide';

export { connect } from '@shapesync/client';

/** The components that rendered, and each document that was opened. */
export const seen = { renders: [], opened: [] };
let root;

/** Shows one of the views below, under StrictMode. */
export function show(client, name, props) {
  if (!root) watch(client);
  const View = VIEWS[name] ?? (() => null);
  root ??= createRoot(document.querySelector('main'), { onCaughtError() {} });
  root.render(
    <StrictMode>
      <hooks.SyncProvider client={client}>
        <View client={client} {...props} />
      </hooks.SyncProvider>
    </StrictMode>,
  );
}

export function hydrate(client, id, markup) {
  const main = document.querySelector('main');
  main.innerHTML = markup;
  hydrateRoot(main, <App client={client} id={id} />);
}

function watch(client) {
  const open = client.open.bind(client);
  client.open = async (...args) => {
    const doc = await open(...args);
    const record = { id: doc.id, doc, isOpen: true };
    seen.opened.push(record);
    doc.on('close', () => (record.isOpen = false));
    return doc;
  };
}

const Box = memo(function Box({ doc, id }) {
  seen.renders.push(id);
  return <li id={id}>{hooks.useShape(doc, id)?.x}</li>;
});

function Boxes({ id }) {
  const { doc, error, retry } = hooks.useDocument(id);
  const order = hooks.useOrder(doc);
  seen.renders.push('list');
  if (error) return <button onClick={retry}>{error.code}</button>;
  return <ul>{order.map((shape) => <Box key={shape} doc={doc} id={shape} />)}</ul>;
}

function Title({ id }) {
  const doc = hooks.useSuspenseDocument(id);
  seen.renders.push('title');
  return <h1>{hooks.useDocumentState(doc, (state) => state.title)}</h1>;
}

class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    const { error } = this.state;
    if (!error) return <Suspense fallback="Opening">{this.props.children}</Suspense>;
    return <a onClick={() => this.setState({ error: undefined })}>{error.code}</a>;
  }
}

function Both({ id }) {
  return (
    <>
      <Boundary><Title id={id} /></Boundary>
      <Boxes id={id} />
    </>
  );
}

function Closing({ client, id }) {
  useEffect(() => () => client.close(), [client]);
  return <Boxes id={id} />;
}

const VIEWS = { App, Both, Closing };
