//! Every page, on a phone and on a desktop, light and dark.

use archivolt_core::text::base58;
use archivolt_harness::{Browser, TestDb};
use archivolt_testkit::Traffic;
use serde_json::json;

use crate::browsing::{key, node, shows, start};
use crate::{CLIENTS, index, install, serving};

#[tokio::test]
async fn every_page_fits_a_phone_has_no_serious_fault_and_says_what_is_partial() {
    for (db, part) in TestDb::both().await.into_iter().zip(TestDb::both().await) {
        let ((node, failed), browser) = (node().await, Browser::start().await);
        let (web, _running) = start(&node, &db).await;
        install(db.folder.path(), CLIENTS);
        let axe = std::fs::read_to_string(db.folder.path().join("node_modules/axe-core/axe.min.js")).unwrap();
        let faults = "axe.run().then(({ violations }) => violations.filter((own) => ['serious', 'critical'].includes(own.impact))
                      .map((own) => `${own.id}: ${own.nodes[0].html}`))";
        // All that has a size is within its panel, but for the rows of a table of the catalog.
        let overflowing = "[document.documentElement, ...document.querySelectorAll('.panel, .card, .amount')]
                           .filter((own) => own.scrollWidth > own.clientWidth + 1 && own.clientWidth || own.getClientRects().length > 2)
                           .map((own) => own.outerHTML.slice(0, 200))";
        let (mint, program) = (base58(&key(10)), base58(&apl_token::id()));
        let paths = format!(
            " blocks transactions tokens programs tables block/3 table/swaps_1m search?q=none tx/{failed} address/{} token/{mint} program/{program}",
            key(2)
        );
        for path in paths.split(' ') {
            browser.open(&format!("{}/{path}", web.url)).await;
            browser.evaluate(&format!("(function () {{ {axe}\n }}).call(window)")).await;
            for (width, scheme) in [(1280, "light"), (320, "dark")] {
                browser.resize(width).await;
                browser.prefer(scheme).await;
                assert_eq!(
                    json!([browser.evaluate(faults).await, browser.evaluate(overflowing).await]),
                    json!([[], []]),
                    "{path} at {width}"
                );
            }
            shows(&browser, "main", &["As of block 62."]).await;
        }
        browser.open(&format!("{}/address/{}", web.url, key(2))).await;
        shows(&browser, "#token-movements tbody tr", &["transfer", &base58(&key(1))[..6], &mint[..6], ":"])
            .await;

        index(&node, &part, &format!("--from 3 --to 62 --program {}", Traffic::POOL)).succeeds().await;
        let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", part.url)).await;
        browser.open(&format!("{}/program/{program}", web.url)).await;
        shows(
            &browser,
            "main",
            &["This index is partial", "only blocks 3 to 62", "None of the indexed ones failed"],
        )
        .await;
    }
}
