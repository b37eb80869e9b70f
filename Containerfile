# podman build --tag archivolt .
FROM docker.io/library/rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /source/target/release/archivolt /usr/local/bin/archivolt
# Mount a folder with the project file here, or give the options as variables.
WORKDIR /home/nonroot
ENTRYPOINT ["archivolt"]
CMD ["index"]
