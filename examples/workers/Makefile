# The C++ worker. On Debian it needs g++, libgrpc++-dev, libprotobuf-dev, protobuf-compiler-grpc and pkg-config.
worker: worker.cc optimizer.proto
	protoc --cpp_out=. --grpc_out=. --plugin=protoc-gen-grpc=$$(command -v grpc_cpp_plugin) optimizer.proto
	$(CXX) -std=c++17 -o $@ worker.cc optimizer.pb.cc optimizer.grpc.pb.cc $$(pkg-config --cflags --libs grpc++ protobuf)

optimizer.proto:
	memde proto > $@.new && mv $@.new $@
