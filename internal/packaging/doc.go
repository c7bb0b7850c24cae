// Package packaging tests what is shipped: the binaries of make dist and make
// install, the systemd unit, the Dockerfile and the Compose file.
package packaging
