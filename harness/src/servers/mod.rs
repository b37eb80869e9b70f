mod bitcoind;
mod nats;
mod pgbouncer;
mod postgres;
mod prometheus;

pub use self::bitcoind::Bitcoind;
pub use self::nats::Nats;
pub use self::pgbouncer::PgBouncer;
pub use self::postgres::Postgres;
pub use self::prometheus::{Prometheus, promtool_check_metrics};
