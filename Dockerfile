# The builder needs cargo and a static C library. The binary is static, so it runs on any base, or on none.
ARG BUILDER_IMAGE=rust:1-slim-bookworm
ARG RUNTIME_IMAGE=scratch

FROM ${BUILDER_IMAGE} AS builder
WORKDIR /build
COPY . .
# Naming the target keeps the flag from procedural macros, which cannot be static. The C library is glibc,
# whose allocator is faster than musl's, and which since 2.34 resolves names without loading modules.
RUN target=$(rustc --print host-tuple) && mkdir sockets \
    && RUSTFLAGS="-C target-feature=+crt-static" CARGO_PROFILE_RELEASE_STRIP=true \
        cargo build --release --locked --bin sharpint --target "$target" \
    && mv "target/$target/release/sharpint" .

FROM ${RUNTIME_IMAGE}
COPY --from=builder /build/sharpint /usr/local/bin/sharpint
# A volume mounted here takes on this owner, so that the server can put a Unix socket in it.
COPY --from=builder --chown=65532:65532 /build/sockets /run/sharpint
USER 65532:65532
EXPOSE 7317
# The check asks 127.0.0.1:7317, or SHARPINT_SERVER if that is set, with the token in SHARPINT_TOKEN_FILE.
HEALTHCHECK --interval=30s --timeout=10s --start-period=5s CMD ["/usr/local/bin/sharpint", "health"]
ENTRYPOINT ["/usr/local/bin/sharpint"]
CMD ["serve"]
