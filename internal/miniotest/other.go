package miniotest

import (
	"net/http"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// At gives the bucket and object helpers for any S3 store that is already running.
// Those about MinIO's process and its replication don't apply to it.
func At(endpoint, accessKey, secretKey string) *Server {
	s := &Server{AccessKey: accessKey, SecretKey: secretKey, http: http.DefaultClient}
	s.connect(endpoint)
	return s
}

func (s *Server) connect(endpoint string) {
	options := s3.Options{
		BaseEndpoint:               &endpoint,
		Region:                     Region,
		UsePathStyle:               true,
		Credentials:                credentials.NewStaticCredentialsProvider(s.AccessKey, s.SecretKey, ""),
		RequestChecksumCalculation: aws.RequestChecksumCalculationWhenRequired,
		ResponseChecksumValidation: aws.ResponseChecksumValidationWhenRequired,
	}
	if s.secure() {
		options.HTTPClient = s.http
	}
	s.Endpoint, s.client, s.deleted = endpoint, s3.New(options), map[string][]Version{}
}
