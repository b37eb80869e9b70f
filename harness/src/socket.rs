//! A client of `/graphql`, over HTTP and in the protocol `graphql-transport-ws`.

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{WebSocketStream, client_async_with_config};

use crate::Web;

pub struct Socket(WebSocketStream<TcpStream>);

impl Web {
    /// Asserts that it has no errors, and gives its data.
    pub async fn graphql(&self, query: &str) -> Value {
        let mut reply = self.post("/graphql", json!({"query": query})).await;
        assert!(reply["errors"].is_null(), "{query}: {reply}");
        reply["data"].take()
    }

    /// The error is the status of the handshake.
    pub async fn open_socket(&self, headers: &[(&'static str, &str)]) -> Result<Socket, u16> {
        let address = self.url.trim_start_matches("http://");
        let mut request = format!("ws://{address}/graphql").into_client_request().unwrap();
        for (name, value) in [("sec-websocket-protocol", "graphql-transport-ws")].iter().chain(headers) {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        let (stream, config) = (
            TcpStream::connect(address).await.unwrap(),
            WebSocketConfig::default().read_buffer_size(4 << 10),
        );
        match client_async_with_config(request, stream, Some(config)).await {
            Ok((socket, _)) => Ok(Socket(socket)),
            Err(Error::Http(refusal)) => Err(refusal.status().as_u16()),
            Err(error) => panic!("{error}"),
        }
    }

    /// A socket with this one operation, whose id is `1`.
    pub async fn subscribe(&self, query: &str) -> Socket {
        let mut socket = self.open_socket(&[]).await.unwrap();
        assert_eq!(socket.ask(json!({"type": "connection_init"})).await["type"], "connection_ack");
        socket.send(json!({"id": "1", "type": "subscribe", "payload": {"query": query}})).await;
        socket
    }
}

impl Socket {
    pub async fn send(&mut self, message: Value) {
        self.0.send(message.to_string().into()).await.unwrap();
    }

    pub async fn ask(&mut self, message: Value) -> Value {
        self.send(message).await;
        self.next().await
    }

    /// The next message. That of a closed socket is `{"closed": CODE}`.
    pub async fn next(&mut self) -> Value {
        serde_json::from_str(&self.next_text().await).unwrap()
    }

    pub async fn next_text(&mut self) -> String {
        let next = async {
            loop {
                match self.0.next().await {
                    Some(Ok(Message::Text(text))) => break text.to_string(),
                    Some(Ok(Message::Close(Some(frame)))) => {
                        break json!({"closed": u16::from(frame.code)}).to_string();
                    }
                    Some(Ok(_)) => {}
                    _ => break json!({"closed": 1006}).to_string(),
                }
            }
        };
        tokio::time::timeout(std::time::Duration::from_secs(90), next).await.expect("no message came")
    }

    /// Waits for a result with this data.
    pub async fn reaches(&mut self, data: &Value) {
        loop {
            let message = self.next().await;
            assert_eq!(message["type"], "next", "{message}");
            if message["payload"]["data"] == *data {
                return;
            }
        }
    }
}
