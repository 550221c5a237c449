# The builder needs cargo. The runtime needs the builder's C library, or a later one, and nothing else.
ARG BUILDER_IMAGE=rust:1-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILDER_IMAGE} AS builder
WORKDIR /build
COPY . .
RUN CARGO_PROFILE_RELEASE_STRIP=true cargo build --release --locked --bin sharpint && mkdir sockets

FROM ${RUNTIME_IMAGE}
COPY --from=builder /build/target/release/sharpint /usr/local/bin/sharpint
# A volume mounted here takes on this owner, so that the server can put a Unix socket in it.
COPY --from=builder --chown=65532:65532 /build/sockets /run/sharpint
USER 65532:65532
EXPOSE 7317
# The check asks 127.0.0.1:7317, or SHARPINT_SERVER if that is set, with the token in SHARPINT_TOKEN_FILE.
HEALTHCHECK --interval=30s --timeout=10s --start-period=5s CMD ["/usr/local/bin/sharpint", "health"]
ENTRYPOINT ["/usr/local/bin/sharpint"]
CMD ["serve"]
