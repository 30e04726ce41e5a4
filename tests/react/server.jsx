import { renderToString } from 'react-dom/server';
import { connect } from '@shapesync/client';
import { App } from 'guide';

export function render(id, options) {
  return renderToString(<App client={connect(options)} id={id} />);
}
