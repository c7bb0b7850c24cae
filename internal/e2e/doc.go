// Package e2e tests the built replgate binary as a process, in front of real
// stores and through the vendors' own SDKs. It holds only tests.
package e2e
