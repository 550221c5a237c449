//! Counters for Prometheus, and the one HTTP request that reads them.

use std::io;
use std::time::Duration;

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::Server;
use super::stream::Stream;

const MAX_REQUEST_BYTES: usize = 8 << 10;
const PATIENCE: Duration = Duration::from_secs(5);

/// Label values are fixed words, never a client's text, so the number of series is bounded.
type Counters = Family<[(&'static str, &'static str); 1], Counter>;

pub struct Metrics {
    registry: Registry,
    connections: Gauge,
    running: Gauge,
    waiting: Gauge,
    closed: Counters,
    commands: Counters,
    seconds: Histogram,
}

impl Metrics {
    pub fn new() -> Self {
        let mut registry = Registry::with_prefix("sharpint");
        let [connections, running, waiting] = std::array::from_fn(|_| Gauge::default());
        let [closed, commands] = std::array::from_fn(|_| Counters::default());
        let seconds = Histogram::new(exponential_buckets(1e-4, 4.0, 11));
        registry.register("connections", "Connections that are open", connections.clone());
        registry.register("running", "Connections whose command has a core", running.clone());
        registry.register("waiting", "Connections whose command waits for a core", waiting.clone());
        registry.register("closed_connections", "Connections that have ended", closed.clone());
        registry.register("commands", "Commands that have ended", commands.clone());
        registry.register("command_seconds", "Time from the start of a command to its reply", seconds.clone());
        Self { registry, connections, running, waiting, closed, commands, seconds }
    }

    pub fn count_connection(&self, reason: &'static str) {
        self.closed.get_or_create(&[("reason", reason)]).inc();
    }

    pub fn count_command(&self, outcome: &'static str, time: Duration) {
        self.commands.get_or_create(&[("outcome", outcome)]).inc();
        self.seconds.observe(time.as_secs_f64());
    }
}

fn page(server: &Server) -> io::Result<String> {
    let (metrics, (running, waiting)) = (&server.metrics, server.pool.load());
    metrics.connections.set(server.connections() as i64);
    metrics.running.set(running as i64);
    metrics.waiting.set(waiting as i64);
    let mut page = String::new();
    encode(&mut page, &metrics.registry).map_err(io::Error::other)?;
    Ok(page)
}

/// Answers one request. A server with a token wants it as a bearer token.
pub async fn answer(server: &Server, stream: &Stream) -> io::Result<()> {
    let mut request = Vec::new();
    let head = async {
        while !request.ends_with(b"\r\n\r\n") && request.len() < MAX_REQUEST_BYTES {
            if stream.read(&mut request, MAX_REQUEST_BYTES).await? == 0 {
                break;
            }
        }
        io::Result::Ok(())
    };
    tokio::time::timeout(PATIENCE, head).await??;
    let request = String::from_utf8_lossy(&request);
    let mut headers = request.lines().filter_map(|line| line.split_once(':'));
    let authorization = headers.find(|(name, _)| name.eq_ignore_ascii_case("authorization"));
    let token = authorization.and_then(|(_, value)| value.trim().strip_prefix("Bearer "));
    let (status, header, body) = match request.split([' ', '?']).take(2).collect::<Vec<_>>()[..] {
        _ if !server.access.admits(token) => ("401 Unauthorized", "WWW-Authenticate: Bearer", String::new()),
        ["GET", "/metrics"] => {
            ("200 OK", "Content-Type: application/openmetrics-text; version=1.0.0; charset=utf-8", page(server)?)
        }
        _ => ("404 Not Found", "Content-Type: text/plain", "The only page is GET /metrics.\n".into()),
    };
    let length = body.len();
    let response =
        format!("HTTP/1.1 {status}\r\n{header}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n{body}");
    stream.write(response.as_bytes(), PATIENCE).await?;
    stream.close().await;
    Ok(())
}
