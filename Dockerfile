# UNTESTED: no container engine has built or run this. docs/install.md says what is checked.

FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN make install PREFIX=/usr/local DESTDIR=/image
RUN install -d -m 1777 /image/tmp \
 && install -d -m 0700 /data/replgate \
 && install -D -m 0644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt

FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /data /var/lib
USER 65532:65532
WORKDIR /var/lib/replgate
VOLUME /var/lib/replgate
# A published port can't reach the container's loopback. These override the configuration file.
ENV REPLGATE_LISTEN=0.0.0.0:9700 REPLGATE_ADMIN_LISTEN=0.0.0.0:9701
EXPOSE 9700 9701
ENTRYPOINT ["/usr/local/bin/replgate"]
CMD ["serve"]
