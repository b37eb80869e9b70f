// Starts the query console or the API's docs, whichever the page has.

const FIRST_QUERY = `# Press Ctrl-Space for the tables and their columns.
# With "subscription" in place of "query", the result stays up to date.
query {
  blocks(orderDirection: "desc", limit: 3) {
    items { height hash tx_count }
  }
}
`;

/** @param {HTMLElement} element */
function startConsole(element) {
  const { React, ReactDOM, GraphiQL, graphqlWs } = globalThis;
  const url = new URL("graphql", document.baseURI).href;
  // A browser may not give a WebSocket the page's password, so the console's headers go in its first message.
  let headers = {};
  const wsClient = graphqlWs.createClient({ url: url.replace(/^http/, "ws"), connectionParams: () => headers });
  const send = GraphiQL.createFetcher({ url, wsClient, enableIncrementalDelivery: false });
  const fetcher = (request, options) => {
    headers = options?.headers ?? {};
    return send(request, options);
  };
  ReactDOM.createRoot(element).render(React.createElement(GraphiQL, { fetcher, defaultQuery: FIRST_QUERY }));
}

/** @param {HTMLElement} domNode */
function startDocs(domNode) {
  globalThis.SwaggerUIBundle({ domNode, url: new URL("openapi.json", document.baseURI).href, validatorUrl: null });
}

for (const [id, start] of [["graphiql", startConsole], ["swagger-ui", startDocs]]) {
  const element = document.getElementById(id);
  if (element) start(element);
}
