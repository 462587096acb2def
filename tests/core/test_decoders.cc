// Whole frames through the public interface, which takes the sanitizers over every stage.
#include <gnuradio/codeddemix/decoder.h>

#include <set>

#include "support.h"

namespace gr::codeddemix::tests {

// Two codes of different sizes: a ring in two bins, and a graph with chords and check bits.
class Frames : public testing::Test {
 protected:
  static constexpr std::size_t kSamples = 1502;

  static std::shared_ptr<const Codebook> make_codebook() {
    CodeSpec chorded = ring(9, 4, 1, 6);
    chorded.graph.emplace_back(0, 2);
    chorded.message_bits = 30;
    return std::make_shared<Codebook>(std::vector{ring(10, 4, 2, 6), chorded}, kSamples, 1);
  }

  std::vector<float> frame(int users, Channel channel = Channel::kGaussian) {
    std::vector<float> samples = random.normals(kSamples);
    for (int user = 0; user < users; ++user) {
      const int code = user % 2;
      const Word word = random.word(codebook->codes()[code]);
      sent.insert(word);
      ++known.users[2 * code + codebook->codes()[code].bin_of(word)];
      const std::vector<float> signal = codebook->signal({{code, word}});
      const auto gain = std::polar<float>(1, channel == Channel::kFading ? user : 0);
      for (std::size_t i = 0; i < kSamples; i += 2) {
        const auto symbol = gain * std::complex<float>(signal[i], signal[i + 1]);
        samples[i] += symbol.real();
        samples[i + 1] += symbol.imag();
      }
    }
    return samples;
  }

  static std::set<Word> words_of(const DecodeResult& result) {
    std::set<Word> words;
    for (const DecodedWord& word : result.words) {
      if (word.score > -5) {
        words.insert(word.word);
      }
    }
    return words;
  }

  const std::shared_ptr<const Codebook> codebook = make_codebook();
  Random random{9};
  std::set<Word> sent;
  Knowledge known = {{0, 0, 0}, {0, 0, 0}, 1, {}};
};

TEST_F(Frames, DecodeAtEveryEffort) {
  const std::vector<float> samples = frame(8);
  ListDecoder decoder(codebook, Channel::kGaussian);
  for (const Effort effort : {Effort::kFast, Effort::kNormal, Effort::kMax}) {
    EXPECT_EQ(words_of(decoder.decode(samples, known, ListSettings::at(effort))), sent);
  }
}

TEST_F(Frames, DecodeWithThePapersReceiver) {
  const std::vector<float> samples = frame(8);
  EXPECT_EQ(words_of(PaperDecoder(codebook).decode(samples, known)), sent);
}

TEST_F(Frames, DecodeWithNothingKnownAtAnyScale) {
  const std::vector<float> samples = frame(8);
  for (const float scale : {1e-30F, 1e30F}) {
    std::vector<float> scaled = samples;
    for (float& sample : scaled) {
      sample *= scale;
    }
    const DecodeResult result = ListDecoder(codebook, Channel::kGaussian).decode(scaled, {});
    EXPECT_EQ(words_of(result), sent);
    EXPECT_NEAR(result.gain / scale, 1, 0.1);
  }
}

TEST_F(Frames, DecodeUnderFading) {
  const std::vector<float> samples = frame(6, Channel::kFading);
  ListDecoder decoder(codebook, Channel::kFading);
  ListSettings settings = ListSettings::at(Effort::kNormal);
  EXPECT_EQ(words_of(decoder.decode(samples, known, settings)), sent);
  settings.track_offsets = true;
  EXPECT_EQ(words_of(decoder.decode(samples, {}, settings)), sent);
}

TEST_F(Frames, DecodeOnAnyOneOfSeveralAntennas) {
  const std::vector<float> heard = frame(6, Channel::kFading);
  ListSettings settings = ListSettings::at(Effort::kNormal);
  settings.track_offsets = true;
  for (const int antennas : {3, kMaxAntennas}) {
    std::vector<float> samples(kSamples * antennas);
    std::copy(heard.begin(), heard.end(), samples.end() - kSamples);
    std::generate_n(samples.begin(), kSamples, [&] { return random.normal(); });
    std::size_t iterations = 0;
    const DecodeResult result = ListDecoder(codebook, Channel::kFading, 1, antennas)
                                    .decode(samples, {}, settings, {}, [&](const Iteration& now) {
                                      EXPECT_EQ(now.residual.size(), samples.size());
                                      ++iterations;
                                    });
    ASSERT_EQ(words_of(result), sent);
    EXPECT_EQ(iterations + 1, result.residual_history.size());
    EXPECT_NEAR(std::abs(result.words[0].gains.back()), 1, 0.2);
    EXPECT_NEAR(std::abs(result.words[0].gain), 0, 0.2);
  }
}

TEST_F(Frames, GiveTheSameResultOnAnyThreads) {
  const std::vector<float> samples = frame(12);
  const DecodeResult one = ListDecoder(codebook, Channel::kGaussian, 1).decode(samples, known);
  const DecodeResult three = ListDecoder(codebook, Channel::kGaussian, 3).decode(samples, known);
  EXPECT_EQ(words_of(one), words_of(three));
  EXPECT_EQ(one.residual_history, three.residual_history);
}

TEST_F(Frames, WithNoUsersGiveNoWordsAndLeaveNothingBehind) {
  std::vector<float> impulse(kSamples);
  impulse[7] = 3e38F;
  for (const Channel channel : {Channel::kGaussian, Channel::kFading}) {
    ListDecoder decoder(codebook, channel);
    for (const auto& samples :
         {std::vector<float>(kSamples), std::vector<float>(kSamples, 1), impulse, frame(0)}) {
      EXPECT_EQ(words_of(decoder.decode(samples, {})), std::set<Word>());
    }
    const std::vector<float> samples = frame(4, channel);
    EXPECT_EQ(words_of(decoder.decode(samples, {})), sent);
    sent.clear();
  }
}

TEST_F(Frames, ThatAreOverloadedEndWithFiniteScores) {
  const std::vector<float> samples = frame(200);
  for (const DecodeResult& result :
       {ListDecoder(codebook, Channel::kGaussian)
            .decode(samples, known, ListSettings::at(Effort::kFast)),
        PaperDecoder(codebook).decode(frame(0), {{12, 12, 12}, {0, 0, 0}, 1e30, {}})}) {
    EXPECT_TRUE(std::isfinite(result.residual_history.back()));
    for (const DecodedWord& word : result.words) {
      ASSERT_FALSE(std::isnan(word.score));
    }
  }
}

TEST_F(Frames, StopWhenAsked) {
  const std::vector<float> samples = frame(8);
  ListDecoder decoder(codebook, Channel::kGaussian);
  EXPECT_TRUE(decoder.decode(samples, known, {}, {0, {}}).timed_out);
  EXPECT_TRUE(decoder.decode(samples, known, {}, {1e9, [] { return true; }}).cancelled);
}

TEST_F(Frames, ThatAreMalformedAreRefused) {
  ListDecoder decoder(codebook, Channel::kGaussian);
  EXPECT_THROW(decoder.decode(std::vector<float>(kSamples - 1), {}), std::invalid_argument);
  EXPECT_THROW(decoder.decode(std::vector<float>(kSamples, NAN), {}), std::invalid_argument);
  EXPECT_THROW(decoder.decode(frame(0), {{1}, {0}, 1, {}}), std::invalid_argument);
  EXPECT_THROW(PaperDecoder(codebook).decode(frame(0), {}), std::invalid_argument);
  EXPECT_THROW(ListDecoder(nullptr, Channel::kGaussian), std::invalid_argument);
  EXPECT_THROW(ListDecoder(codebook, Channel::kGaussian, 0), std::invalid_argument);
  EXPECT_THROW(ListDecoder(codebook, Channel::kGaussian, 1, 2), std::invalid_argument);
  EXPECT_THROW(ListDecoder(codebook, Channel::kFading, 1, kMaxAntennas + 1), std::invalid_argument);
}

}  // namespace gr::codeddemix::tests
