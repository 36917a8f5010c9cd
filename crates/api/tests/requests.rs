//! What the parser of requests lets through.

use api::Request;
use serde_json::{from_value, json, to_value};

#[test]
fn an_unknown_field_is_refused_in_every_request_and_at_every_depth() {
    let sizes = json!({ "min": 100, "max": 200, "step": 1 });
    for (mut request, place) in [
        (json!({ "command": "status" }), ""),
        (json!({ "command": "show", "table": "lfib" }), ""),
        (json!({ "command": "reload" }), ""),
        (json!({ "command": "events" }), ""),
        (json!({ "command": "trace", "count": 1, "seconds": 1, "own": true }), ""),
        (json!({ "command": "capture", "count": 1, "seconds": 1, "label": 16 }), ""),
        (json!({ "command": "ping" }), ""),
        (json!({ "command": "ping", "probing": {} }), "/probing"),
        (json!({ "command": "ping", "sizes": sizes }), "/sizes"),
        (json!({ "command": "traceroute" }), ""),
        (json!({ "command": "number", "name": "a" }), ""),
        (json!({ "command": "probe" }), ""),
        (json!({ "command": "protection", "name": "a", "action": "clear" }), ""),
    ] {
        let in_full = to_value(from_value::<Request>(request.clone()).unwrap()).unwrap();
        assert!(from_value::<Request>(in_full).is_ok(), "{request}");
        request.pointer_mut(place).unwrap()["colour"] = json!(true);
        let error = from_value::<Request>(request).unwrap_err().to_string();
        assert!(error.contains("unknown field `colour`"), "{error}");
    }
}
