use archivolt_core::prelude::*;

use crate::simulation::{catch_up, fork, rows, start};

#[tokio::test]
async fn a_fork_leaves_the_rows_of_a_fresh_run() -> IndexerResult<()> {
    let folder = tempfile::tempdir().map_err(Error::other)?;
    let (ours, fresh) = (folder.path().join("ours"), folder.path().join("fresh"));
    let node = start().await?;
    catch_up(&node, &ours).await?;
    let before = rows(&ours, 1_000).await?;

    fork(&node);
    catch_up(&node, &ours).await?;
    catch_up(&node, &fresh).await?;

    let after = rows(&ours, 1_000).await?;
    assert_ne!(after, before, "the sample's calls change no row");
    assert_eq!(after, rows(&fresh, 1_000).await?);
    Ok(())
}
