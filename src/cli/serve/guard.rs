//! Lets in only the page that was opened from the printed address.
//!
//! Other users of this computer can reach the port, and other web sites can make the browser send
//! requests to it. The token stops both. The check of `Host` also stops a site whose name has been
//! pointed at 127.0.0.1. The token is in each address and not in a cookie, because a browser would
//! send a cookie to every other port too.

use axum::http::header::{self, HeaderMap, HeaderName, HeaderValue};
use axum::http::{StatusCode, Uri};

use crate::Error;

pub(super) const MAX_UPLOAD: usize = 64 << 20;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    img-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'";

pub(super) struct Guard {
    port: u16,
    pub token: String,
}

impl Guard {
    pub fn new(port: u16) -> Result<Guard, Error> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes)
            .map_err(|cause| Error::io(format!("cannot make a random token: {cause}")))?;
        Ok(Guard { port, token: format!("{:032x}", u128::from_le_bytes(bytes)) })
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    /// The page has the token in its query, and all else has it as the first part of its path.
    pub fn admit(&self, uri: &Uri, headers: &HeaderMap) -> Result<(), (StatusCode, &'static str)> {
        let text = |name| headers.get(name).map(|it: &HeaderValue| it.to_str().unwrap_or("?"));
        let is_own_origin = |it: &str| it.strip_prefix("http://").is_some_and(|it| self.is_own(it));
        if !text(header::HOST).is_some_and(|host| self.is_own(host))
            || !text(header::ORIGIN).is_none_or(is_own_origin)
        {
            return Err((StatusCode::FORBIDDEN, "This request came from another site."));
        }
        let token = match uri.path() {
            "/" => {
                uri.query().and_then(|it| it.split('&').find_map(|it| it.strip_prefix("token=")))
            }
            path => path.split('/').nth(1),
        };
        if !token.is_some_and(|token| self.is_token(token)) {
            let advice =
                "Open the whole address that `tidewise serve` printed. It is new each time.";
            return Err((StatusCode::FORBIDDEN, advice));
        }
        match text(header::CONTENT_LENGTH).and_then(|length| length.parse::<u64>().ok()) {
            Some(length) if length > MAX_UPLOAD as u64 => {
                Err((StatusCode::PAYLOAD_TOO_LARGE, "The file is larger than the limit of 64 MiB."))
            }
            _ => Ok(()),
        }
    }

    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
    }

    /// It takes as long wherever the first wrong letter is.
    fn is_token(&self, given: &str) -> bool {
        let differences =
            given.bytes().zip(self.token.bytes()).fold(0, |all, (a, b)| all | (a ^ b));
        given.len() == self.token.len() && differences == 0
    }
}

/// Keeps an answer out of caches and frames, and its address out of other requests.
pub(super) fn seal(headers: &mut HeaderMap) {
    let all: [(HeaderName, _); 4] = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    headers.extend(all.map(|(name, value)| (name, HeaderValue::from_static(value))));
}
