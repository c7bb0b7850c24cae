package terraform

// ReadWithin is Read with a smaller budget, which tests can spend quickly.
var ReadWithin = readWithin
