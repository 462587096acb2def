// Decodes a frame of 20 users with the C++ core alone, without Python or GNU Radio.
#include <gnuradio/codeddemix/decoder.h>

#include <iostream>
#include <random>
#include <set>

namespace cd = gr::codeddemix;

int main() {
  constexpr int kUsers = 20;
  constexpr std::size_t kSamples = 38400;

  // 128 bits in a ring of 8 + 8 sections of 16 bits. On unit noise, 6 is an Eb/N0 of 3.5 dB.
  cd::CodeSpec spec;
  for (int section = 0; section < spec.information_sections; ++section) {
    spec.graph.emplace_back(section, (section + 1) % spec.information_sections);
  }
  spec.amplitudes = {6};
  const auto codebook = std::make_shared<cd::Codebook>(std::vector{spec}, kSamples, /*seed=*/1);
  const cd::OuterCode& code = codebook->codes()[0];

  std::mt19937 random(1);
  std::vector<cd::CodedWord> words;
  std::set<cd::Word> sent;
  for (int user = 0; user < kUsers; ++user) {
    cd::Word word{};
    for (int section = 0; section < code.information_sections(); ++section) {
      word[section] = random() % code.section_size();
    }
    words.push_back({0, code.sealed(word)});
    sent.insert(words.back().word);
  }
  std::vector<float> samples = codebook->signal(words);
  std::normal_distribution<float> noise;
  for (float& sample : samples) {
    sample += noise(random);
  }

  cd::ListDecoder decoder(codebook, cd::Channel::kGaussian);
  std::size_t recovered = 0;
  for (const cd::DecodedWord& decoded : decoder.decode(samples, cd::Knowledge{}).words) {
    recovered += sent.count(decoded.word);
  }
  std::cout << recovered << " of " << kUsers << " words decoded\n";
  return recovered == kUsers ? 0 : 1;
}
