cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)

find_package(smaphase 1.0 REQUIRED)
add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE smaphase::app)
